// The server's answer, or an object whose `error` says why there is none.
export async function post(path, fields = {}, timeoutMs = 3000) {
  try {
    const response = await fetch(path, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(fields),
      signal: AbortSignal.timeout(timeoutMs),
    });
    if (response.status === 401) return { error: "Reload the page, and give the secret." };
    const isJson = response.headers.get("Content-Type") === "application/json";
    return isJson ? await response.json() : { error: await response.text() };
  } catch {
    return { error: "The console did not answer." };
  }
}
