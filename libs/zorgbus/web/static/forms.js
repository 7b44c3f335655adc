// Comforts for forms. Every form also works without them.

const LARGE_UPLOAD_BYTES = 5_000_000;

function showRefusal() {
  for (const link of document.querySelectorAll("#refusal a")) {
    const label = document.getElementById(link.hash.slice(1))?.labels[0]?.textContent;
    if (label && label !== link.textContent) link.before(`${label}: `);
  }
  document.getElementById("refusal")?.focus();
}
showRefusal();

// A browser does not say how far its own upload is.
function uploadWithProgress(form) {
  const request = new XMLHttpRequest();
  const bar = form.querySelector("progress");
  request.upload.onprogress = ({ loaded, total }) => Object.assign(bar, { max: total, value: loaded });
  request.onerror = () => form.submit(); // lets the browser say what is wrong
  request.onload = () => {
    const main = request.response?.querySelector("main");
    if (request.status < 400) return location.assign(request.responseURL);
    if (!main) return form.submit(); // a gateway's refusal
    document.querySelector("main").replaceWith(main);
    showRefusal();
  };
  request.open("POST", form.action);
  request.responseType = "document";
  request.send(new FormData(form));
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  // After a download the page stays, and its form can be used again.
  if (form.method !== "post" || "download" in form.dataset) return;
  const upload = form.querySelector("[data-limit]");
  const stopped =
    form.classList.contains("sending") ||
    upload?.reportValidity() === false ||
    (form.dataset.confirm && !confirm(form.dataset.confirm));
  if (stopped) return event.preventDefault();
  form.classList.add("sending");
  if (upload?.files[0]?.size > LARGE_UPLOAD_BYTES) {
    event.preventDefault();
    uploadWithProgress(form);
  }
});

addEventListener("pageshow", () => {
  for (const form of document.querySelectorAll(".sending")) form.classList.remove("sending");
});

document.addEventListener("change", ({ target }) => {
  if (!target.dataset.limit) return;
  const tooLarge = target.files[0]?.size > Number(target.dataset.limit);
  target.setCustomValidity(tooLarge ? target.dataset.tooLarge : "");
  target.reportValidity();
});

document.addEventListener("click", async ({ target }) => {
  if (!target.dataset.copy) return;
  const source = document.getElementById(target.dataset.copy);
  getSelection().selectAllChildren(source);
  await navigator.clipboard.writeText(source.textContent);
  target.textContent = target.dataset.done;
});

// Single-key shortcuts work only while the focus is in their region (WCAG 2.1.4). A held key counts once.
const region = document.querySelector("[data-keys]");
region?.focus({ preventScroll: true });
region?.addEventListener("keydown", (event) => {
  if (event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.target.matches("input, select, textarea")) return;
  const wanted = (control) => control.getAttribute("aria-keyshortcuts").toLowerCase() === event.key.toLowerCase();
  const control = [...region.querySelectorAll("[aria-keyshortcuts]")].find(wanted);
  if (!control) return;
  event.preventDefault();
  control.click();
});
