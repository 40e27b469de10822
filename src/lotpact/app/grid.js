// Works the planning grid by keyboard and mouse. The server draws everything; this only fetches parts and moves the focus.
const REASONS_DELAY = 120;
const ROWS_A_JUMP = 10;
const desk = () => document.getElementById("desk");
const selected = () => document.getElementById("selected");
const say = text => (document.getElementById("said").textContent = text);
const parse = text => new DOMParser().parseFromString(text, "text/html");
const cellOf = event => event.target.closest?.("#desk tbody td");
const LOST = "This page has lost touch with lotpact app, so that was not done. Start it again, and open the address that it prints.";

// Changes reach the server one after another, so that quick typing loses none.
let queue = Promise.resolve();
let reasonsTimer;

function viewNow() {
  const view = new URLSearchParams(desk().dataset.view);
  const cell = selected();
  if (cell) {
    view.set("row", cell.parentElement.dataset.row);
    view.set("line", cell.parentElement.dataset.line);
    view.set("period", cell.cellIndex - 1);
  }
  return view;
}

function mark(cell) {
  const before = selected();
  for (const name of ["id", "tabindex", "aria-selected"]) before?.removeAttribute(name);
  cell.id = "selected";
  cell.tabIndex = 0;
  cell.setAttribute("aria-selected", "true");
}

function select(cell) {
  mark(cell);
  cell.focus({ preventScroll: true });
  cell.scrollIntoView({ block: "nearest", inline: "nearest" });
  clearTimeout(reasonsTimer);
  reasonsTimer = setTimeout(showReasons, REASONS_DELAY);
}

async function showReasons() {
  const view = String(viewNow());
  history.replaceState(null, "", `?${view}`);
  try {
    const answer = await fetch(`${desk().dataset.base}/why?${view}`);
    const panel = parse(await answer.text()).getElementById("why");
    const shown = document.getElementById("why");
    if (panel && view === String(viewNow()) && !shown.contains(document.activeElement)) shown.replaceWith(panel);
  } catch {
    say(LOST);
  }
}

// One Tab reaches the grid, and the next leaves it.
function prepare() {
  for (const link of desk().querySelectorAll("tbody a")) link.tabIndex = -1;
  const cell = selected() ?? desk().querySelector("tbody td");
  if (cell) mark(cell);
  return cell;
}

function replaceDesk(fresh) {
  const view = viewNow();
  const { scrollLeft, scrollTop } = desk().querySelector(".sheet");
  const typed = desk().querySelector("td input");
  const hadFocus = desk().contains(document.activeElement);
  if (typed) typed.dataset.closing = "yes";
  desk().replaceWith(fresh);
  fresh.querySelector(".sheet").scrollTo(scrollLeft, scrollTop);
  prepare();
  const lines = [...fresh.querySelectorAll(`tr[data-row="${view.get("row")}"]`)];
  const line = lines.find(own => own.dataset.line === view.get("line")) ?? lines[0];
  const cell = line?.cells[Number(view.get("period")) + 1];
  if (!cell) return;
  if (hadFocus) select(cell);
  else mark(cell);
  if (typed) startEditing(cell, typed.value);
}

// `request` gives the address and the fields, once the changes before it have been made.
function refresh(request) {
  queue = queue.then(async () => {
    const [address, fields] = request();
    desk().setAttribute("aria-busy", "true");
    try {
      const answer = await fetch(address, fields && { method: "POST", body: fields });
      const screen = parse(await answer.text());
      const fresh = screen.getElementById("desk");
      say(fresh ? "" : (screen.querySelector("main .card") ?? screen.body).textContent.trim());
      if (fresh) replaceDesk(fresh);
    } catch {
      say(LOST);
    }
    desk().removeAttribute("aria-busy");
  });
}

function post(action, fields) {
  refresh(() => [action, new URLSearchParams({ ...fields, view: viewNow() })]);
}

function toggle(line) {
  const row = line.dataset.row;
  refresh(() => {
    const view = viewNow();
    const open = new Set((view.get("open") ?? "").split("-").filter(Boolean));
    if (!open.delete(row)) open.add(row);
    view.set("open", [...open].join("-"));
    return [`?${view}`];
  });
}

function change(cell, value) {
  const target = JSON.parse(cell.parentElement.dataset.edits);
  post(`${desk().dataset.base}/edit`, { ...target, period: cell.cellIndex, value });
}

function startEditing(cell, typed) {
  if (!cell.parentElement.dataset.edits) return;
  const text = cell.textContent;
  const input = document.createElement("input");
  input.inputMode = "decimal";
  input.setAttribute("aria-label", "New value");
  const figure = cell.dataset.exact ?? (text === "." ? "0" : text.replaceAll(",", ""));
  input.value = typed ?? figure;
  const close = keeps => {
    if (input.dataset.closing) return;
    input.dataset.closing = "yes";
    const hadFocus = document.activeElement === input;
    cell.textContent = text;
    if (hadFocus) cell.focus();
    if (keeps) change(cell, input.value.trim());
  };
  input.addEventListener("keydown", event => {
    event.stopPropagation();
    if (event.key === "Enter" || event.key === "Escape") close(event.key === "Enter");
  });
  input.addEventListener("blur", () => close(input.value !== figure));
  cell.append(input);
  input.focus();
  if (typed === undefined) input.select();
}

function neighbour(cell, key) {
  const lines = cell.closest("tbody").rows;
  const line = cell.parentElement;
  const down = { ArrowUp: -1, ArrowDown: 1, PageUp: -ROWS_A_JUMP, PageDown: ROWS_A_JUMP }[key];
  if (down) return lines[Math.min(Math.max(line.sectionRowIndex + down, 0), lines.length - 1)].cells[cell.cellIndex];
  const last = line.cells.length - 1;
  const column = { ArrowLeft: cell.cellIndex - 1, ArrowRight: cell.cellIndex + 1, Home: 1, End: last }[key];
  return column === undefined ? null : line.cells[Math.min(Math.max(column, 1), last)];
}

document.addEventListener("keydown", event => {
  const cell = cellOf(event);
  if (!cell || event.altKey) return;
  const line = cell.parentElement;
  const next = neighbour(cell, event.key);
  if (event.ctrlKey || event.metaKey) {
    if (event.key !== "z") return;
    if (desk().querySelector("[data-edits]")) post(`${desk().dataset.base}/undo`, {});
  } else if (next) select(next);
  else if (event.key === " " || (event.key === "Enter" && !line.dataset.edits)) toggle(line);
  else if (event.key === "Enter" || event.key === "F2") startEditing(cell);
  else if (/^[0-9.]$/.test(event.key)) startEditing(cell, event.key);
  else if (["Delete", "Backspace"].includes(event.key) && line.dataset.edits) change(cell, "");
  else return;
  event.preventDefault();
});

document.addEventListener("click", event => {
  const cell = cellOf(event);
  const opener = event.target.closest("#desk tbody a");
  if (opener) {
    event.preventDefault();
    select(opener.closest("tr").cells[selected()?.cellIndex ?? 1]);
    toggle(opener.closest("tr"));
  } else if (cell && event.target === cell) {
    if (cell === selected() && cell.dataset.clicked) startEditing(cell);
    else select(cell);
    for (const other of desk().querySelectorAll("[data-clicked]")) delete other.dataset.clicked;
    cell.dataset.clicked = "yes";
  }
});

document.addEventListener("submit", event => {
  if (!event.target.closest("[data-in-place]")) return;
  event.preventDefault();
  post(event.target.action, Object.fromEntries(new FormData(event.target, event.submitter)));
});

// The cell that the address names comes to the middle of the grid, and the page scrolls no further than it must.
const wasAsked = Boolean(selected());
const first = prepare();
if (wasAsked) {
  first.scrollIntoView({ block: "center", inline: "center" });
  scrollTo(0, 0);
  first.scrollIntoView({ block: "nearest", inline: "nearest" });
  first.focus({ preventScroll: true });
}
