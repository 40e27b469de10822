// Follows a run, sends a form as soon as files are dropped on it, and keeps totals up to date.
// Every screen works without this too.
const lostTouch = document.querySelector("[data-follow]");
if (lostTouch) {
  const show = run => {
    for (const place of document.querySelectorAll("[data-shows]")) {
      const words = run[place.dataset.shows];
      if (place.textContent !== words) place.textContent = words;
    }
    const bar = document.querySelector("progress");
    if (run.share === null) bar?.removeAttribute("value");
    else if (bar) bar.value = run.share;
  };
  const setTouch = inTouch => {
    lostTouch.hidden = inTouch;
    for (const part of document.querySelectorAll("[data-needs-touch]")) part.hidden = !inTouch;
  };
  let leaving = false;
  addEventListener("submit", () => (leaving = true));
  addEventListener("pageshow", () => (leaving = false));
  const follow = async () => {
    try {
      const answer = await fetch(lostTouch.dataset.follow, { signal: AbortSignal.timeout(10000) });
      if (!answer.ok) throw new Error(answer.statusText);
      const run = await answer.json();
      setTouch(true);
      if (run.screen === lostTouch.dataset.screen) show(run);
      else if (!leaving) return location.reload();
    } catch {
      setTouch(false);
      show({ title: "The state of this run is not known", text: "", note: "", share: 0 });
    }
    setTimeout(follow, 500);
  };
  setTimeout(follow, 500);
}
for (const zone of document.querySelectorAll(".drop")) {
  zone.addEventListener("dragover", event => event.preventDefault());
  zone.addEventListener("drop", event => {
    event.preventDefault();
    zone.querySelector("input").files = event.dataTransfer.files;
    zone.closest("form").requestSubmit();
  });
}
for (const all of document.querySelectorAll("[data-ticks-all]")) {
  all.parentElement.hidden = false;
  all.addEventListener("change", () => {
    for (const box of all.form.querySelectorAll("tbody [type=checkbox]")) box.checked = all.checked;
  });
}

// A live form is sent at each change, and takes the place of its own answer. The focus stays where it was.
let latestChange = 0;
document.addEventListener("change", async event => {
  const form = event.target.closest("form[data-live]");
  if (!form) return;
  const change = ++latestChange;
  form.setAttribute("aria-busy", "true");
  try {
    const answer = await fetch(form.action, { method: "POST", body: new URLSearchParams(new FormData(form)) });
    const screen = new DOMParser().parseFromString(await answer.text(), "text/html");
    const fresh = screen.querySelector("form[data-live]");
    if (change !== latestChange || !fresh) return;
    const focused = form.contains(document.activeElement) ? document.activeElement : null;
    const scrolled = [...form.querySelectorAll(".across")].map(part => part.scrollLeft);
    for (const open of form.querySelectorAll("details[id][open]")) fresh.querySelector(`#${open.id}`)?.setAttribute("open", "");
    form.replaceWith(fresh);
    fresh.querySelectorAll(".across").forEach((part, place) => (part.scrollLeft = scrolled[place] ?? 0));
    const isTwin = other => !other.hidden && other.name === focused.name && (other.tagName !== "BUTTON" || other.value === focused.value);
    const twin = focused?.name && [...fresh.elements].find(isTwin);
    if (twin && focused.type === "text" && focused !== event.target) twin.value = focused.value;
    if (twin) twin.focus();
  } finally {
    form.removeAttribute("aria-busy");
  }
});
