// Follows a run, and sends a form as soon as files are dropped on it. Every screen works without this too.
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
