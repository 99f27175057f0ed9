// Valves opened by hand stay open only while this page is in view and asks for them each second.

import { post } from "./post.js";

const RENEW_MS = 1000;
const tab = document.querySelector("[data-tab=valves]");
let hold = "";
let timer;

export function holdValves(newHold, say) {
  clearInterval(timer);
  hold = newHold;
  if (tab.hidden || document.hidden) releaseValves();
  if (!hold) return;
  timer = setInterval(async () => {
    const answer = await post("/order/renew", { hold });
    const isChanging = tab.querySelector("[aria-busy]");
    if (answer.is_held || hold !== newHold || isChanging) return;
    holdValves("");
    say("This page no longer holds the valves.");
  }, RENEW_MS);
}

export function releaseValves() {
  clearInterval(timer);
  if (hold) post("/order/release");
  hold = "";
}

document.addEventListener("visibilitychange", () => document.hidden && releaseValves());
