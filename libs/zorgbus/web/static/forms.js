// Comforts for forms. Every form also works without them.

for (const link of document.querySelectorAll("#refusal a")) {
  const label = document.getElementById(link.hash.slice(1))?.labels[0]?.textContent;
  if (label && label !== link.textContent) link.before(`${label}: `);
}
document.getElementById("refusal")?.focus();

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  if (form.classList.contains("sending") || (form.dataset.confirm && !confirm(form.dataset.confirm))) {
    event.preventDefault();
  } else if ([...form.querySelectorAll("[data-limit]")].every((input) => input.reportValidity())) {
    form.classList.add("sending");
  } else {
    event.preventDefault();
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
