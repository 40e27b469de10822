// Follows a run, and sends a form as soon as files are dropped on it. Every screen works without this too.
const progress = document.querySelector("[data-follow]");
if (progress) {
  const follow = async () => {
    const run = await (await fetch(progress.dataset.follow)).json();
    if (run.state !== "running") return location.reload();
    progress.querySelector("output").textContent = run.step;
    const bar = progress.querySelector("progress");
    if (run.share === null) bar.removeAttribute("value");
    else bar.value = run.share;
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
