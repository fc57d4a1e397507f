// Step 1. Each of the two is null, or has the `name` of a file and the `key` of the server's copy.
const files = { ties: null, people: null };
const uploading = { ties: null, people: null };

async function take(role, file) {
  fill("files-problem");
  if (file.size > LIMIT.bytes) return fill("files-problem", `${file.name} ${LIMIT.refusal}`);
  uploading[role]?.abort();
  const { signal } = (uploading[role] = new AbortController());
  byId(role).querySelector(".name").textContent = `Copying ${file.name}…`;
  const unreadable = await file.slice(0, 1).arrayBuffer().then(() => false, () => true);
  const { key, error, cancelled } = unreadable
    ? { error: `${file.name} cannot be opened. If it is a folder, choose a file in it; if another program has it open, close it there.` }
    : await post(`upload?name=${encodeURIComponent(file.name)}`, file, signal);
  if (cancelled) return;
  if (error) fill("files-problem", error);
  else keep(role, { name: file.name, key });
  showFile(role);
}

function keep(role, file) {
  files[role] = file;
  reading.forget(role);
  reading.start();
}

function showFile(role) {
  const [zone, file] = [byId(role), files[role]];
  zone.classList.toggle("filled", Boolean(file));
  zone.querySelector(".name").textContent = file?.name ?? "";
  zone.querySelector(".choose").textContent = file ? "Choose another" : "Choose a file";
  zone.querySelector(".remove").hidden = !file || role === "ties";
}

for (const role in files) {
  const [input, choose, remove] = ["input", ".choose", ".remove"].map((part) => byId(role).querySelector(part));
  choose.onclick = () => input.click();
  input.onchange = () => {
    if (input.files.length) take(role, input.files[0]);
    input.value = ""; // so that the same file can be chosen again, once it is mended
  };
  remove.onclick = () => {
    keep(role, null);
    showFile(role);
    choose.focus();
  };
}

// A file that misses its box must not replace the page. The first one is taken for the ties.
const zoneOf = (event) => event.target.closest?.(".drop") ?? (files.ties ? null : byId("ties"));
const light = (zone) => Object.keys(files).forEach((role) => byId(role).classList.toggle("over", byId(role) === zone));
document.ondragleave = () => light(null);
document.ondragover = (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  light(zoneOf(event));
};
document.ondrop = (event) => {
  const [zone, dropped] = [zoneOf(event), event.dataTransfer.files];
  if (!dropped.length) return;
  event.preventDefault();
  light(null);
  if (zone && dropped.length === 1) return take(zone.id, dropped[0]);
  fill("files-problem", "Drop one file at a time, on Ties or on People.");
  byId("step-files").scrollIntoView();
};
