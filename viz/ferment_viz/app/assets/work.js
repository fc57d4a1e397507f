// Requests to the server. None of them throws: a failure is an answer with an `error`.
const GONE = "Ferment does not answer. If it was stopped, start ferment app again, and use the new page that it opens.";

async function post(address, body, signal, onProgress = () => {}) {
  try {
    const response = await fetch(address, { method: "POST", body, signal });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    let answer = null;
    for (let ended = false; !ended; ) {
      const { value = "\n", done } = await reader.read();
      const lines = (rest + value).split("\n");
      [rest, ended] = [lines.pop(), done];
      for (const message of lines.filter(Boolean).map((line) => JSON.parse(line))) {
        if (message.progress) onProgress(message.progress);
        else answer = message;
      }
    }
    return answer ?? { error: GONE };
  } catch {
    return signal?.aborted ? { cancelled: true } : { error: GONE };
  }
}

// Aborting `signal` closes the connection, on which the server ends the process that does the work.
function work(kind, keys, lines, signal, onProgress) {
  const request = { ties: files.ties.key, people: files.people?.key ?? null, keys, lines };
  return post(kind, JSON.stringify(request), signal, onProgress);
}
