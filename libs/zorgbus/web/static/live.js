// Keeps a page current. The server renders everything; this only fetches it and puts it in place.

const wait = (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));
const pause = document.querySelector("[data-pause]");
const resting = () => document.hidden || pause?.checked;
const inUse = (element) =>
  element.contains(document.activeElement) || element.querySelector("details[open]") !== null;

function nameColumns(root) {
  for (const cell of root.querySelectorAll("tbody tr > *")) {
    const header = cell.closest("table").tHead.rows[0].cells[cell.cellIndex];
    cell.dataset.column = header.querySelector(".unseen") ? "" : header.textContent;
  }
}

// With fields it is a POST.
function get(address, fields) {
  const posted = fields ? { method: "POST", body: new URLSearchParams(fields) } : {};
  return fetch(address, { credentials: "include", signal: AbortSignal.timeout(15000), ...posted });
}

// One at a time over all parts and tabs, because an issuer may take a refresh token only once.
function refreshSession() {
  const ask = () => get(document.querySelector("[data-refresh]").dataset.refresh);
  return navigator.locks ? navigator.locks.request("zorgbus-refresh", ask) : ask();
}

async function fetchText(address, fields) {
  let answer = await get(address, fields);
  if (answer.status === 401 && (await refreshSession()).ok) answer = await get(address, fields);
  if (!answer.ok) throw Object.assign(new Error(answer.statusText), { status: answer.status });
  return answer.text();
}

// Only the register knows the names of codes. While it is down, the codes stand alone.
const names = new Map();
async function nameCodes(root) {
  const address = document.querySelector("[data-names]")?.dataset.names;
  const codes = [...root.querySelectorAll("[data-named]")];
  const unknown = [...new Set(codes.map((code) => code.dataset.named))].filter((key) => !names.has(key));
  if (address && unknown.length) {
    const query = new URLSearchParams(unknown.map((key) => ["key", key]));
    const given = JSON.parse(await fetchText(`${address}?${query}`).catch(() => "{}"));
    for (const key of unknown) names.set(key, given[key]);
  }
  for (const code of codes.filter((code) => names.get(code.dataset.named) && !code.firstElementChild)) {
    const name = document.createElement("span");
    Object.assign(name, { className: "name", textContent: names.get(code.dataset.named) });
    code.replaceChildren(name, ` (${code.textContent})`);
  }
}

// A part of any service. Services never call each other, so pages that span them are put together here.
async function include(element) {
  const fallback = element.innerHTML;
  const seconds = Number(element.dataset.seconds);
  const fields = element.dataset.fields && JSON.parse(element.dataset.fields);
  let shown = fallback;
  for (;;) {
    const fresh = await fetchText(element.dataset.part, fields).catch((error) => {
      if (error.status === 401 && shown !== fallback) location.reload(); // the session has ended
      return fallback;
    });
    element.classList.toggle("down", fresh === fallback);
    if (fresh !== shown && (shown === fallback || !inUse(element))) element.innerHTML = shown = fresh;
    nameColumns(element);
    nameCodes(element);
    // A part that is marked as final is not asked for again, because each reading is a line in the access log.
    if (!seconds || (shown === fresh && element.querySelector("[data-final]"))) return;
    do await wait(seconds);
    while (resting());
  }
}

// One table with the rows of several services, newest first. Each gives one row more than a page holds.
async function merge(element) {
  const [size, fields] = [Number(element.dataset.merged), JSON.parse(element.dataset.fields)];
  async function rowsOf(source) {
    const holder = document.createElement("template");
    holder.innerHTML = await fetchText(source.dataset.source, fields).catch(() => {
      source.hidden = false; // it says that this service's rows are missing
      return "";
    });
    return [...holder.content.querySelectorAll("[data-place]")];
  }
  const rows = (await Promise.all([...element.querySelectorAll("[data-source]")].map(rowsOf))).flat();
  rows.sort((one, other) => (one.dataset.place < other.dataset.place ? 1 : -1));
  element.querySelector("tbody").append(...rows.slice(0, size));
  element.querySelector(`[data-when=${rows.length ? "found" : "empty"}]`).hidden = false;
  const older = element.querySelector("[name=before]");
  if (rows.length > size) Object.assign(older, { value: rows[size - 1].dataset.place, disabled: false });
  nameColumns(element);
  await nameCodes(element);
  element.removeAttribute("aria-busy");
}

// A region of this page, for as long as the server marks it as live. After that the whole page has changed.
async function follow(element) {
  const address = location.pathname + location.search;
  for (;;) {
    do await wait(Number(element.dataset.live));
    while (resting());
    let page;
    try {
      page = new DOMParser().parseFromString(await fetchText(address), "text/html");
    } catch (error) {
      if (error.status < 500) return location.replace(address);
      continue; // the service is restarting
    }
    const fresh = page.getElementById(element.id);
    if (!fresh?.dataset.live) return location.replace(address);
    nameColumns(fresh);
    await nameCodes(fresh);
    if (fresh.innerHTML !== element.innerHTML && !inUse(element)) element.innerHTML = fresh.innerHTML;
  }
}

nameColumns(document);
nameCodes(document);
document.querySelectorAll("[data-part]").forEach(include);
document.querySelectorAll("[data-merged]").forEach(merge);
// After a refusal the page holds what was typed, which a reload would lose.
if (!document.getElementById("refusal")) document.querySelectorAll("[data-live]").forEach(follow);
