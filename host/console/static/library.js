// The Library tab: the server's questions and findings, below the choice of folder.

const form = document.getElementById("library-form");
const place = document.getElementById("library-result");

export function showLibrary({ html, error, field }) {
  const note = document.getElementById("library-error");
  form.querySelector("[aria-invalid]")?.removeAttribute("aria-invalid");
  note.textContent = error ?? "";
  note.hidden = !error;
  if (html !== undefined) place.innerHTML = html;
  place.firstElementChild?.scrollIntoView({ block: "nearest" });
  const wrong = [...form.elements].find((input) => field && input.name === field);
  if (wrong) wrong.ariaInvalid = "true";
  (wrong ?? [...place.querySelectorAll("input")].find((input) => !input.value))?.focus();
  if (error) note.scrollIntoView({ block: "nearest" });
}

// Answers belong to the folder that they were given for.
form.elements.folder.addEventListener("change", () => showLibrary({ html: "" }));
