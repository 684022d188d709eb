// Brings each outlined syllable into view.
for (const outline of document.querySelectorAll(".doubt")) {
  const frame = outline.closest(".scrolls");
  frame.scrollLeft = outline.x.baseVal.value - frame.clientWidth / 2;
}

// Moves a cursor along each strip as its audio plays, and plays from where the strip is clicked.
for (const audio of document.querySelectorAll("article audio")) {
  const strip = audio.closest("article").querySelector("svg");
  const cursor = strip.querySelector(".cursor");
  const frame = strip.parentElement;
  const origin = cursor.x1.baseVal.value;
  const speed = Number(cursor.dataset.speed); // pixels a second

  const follow = () => {
    const across = speed * audio.currentTime;
    cursor.style.transform = `translateX(${across}px)`;
    cursor.style.visibility = audio.paused ? "hidden" : "visible";
    if (audio.paused) return;
    if (across < frame.scrollLeft - origin || across > frame.scrollLeft + 0.8 * frame.clientWidth) {
      frame.scrollLeft = across - 0.2 * frame.clientWidth;
    }
    requestAnimationFrame(follow);
  };
  audio.addEventListener("play", () => {
    for (const other of document.querySelectorAll("audio")) if (other !== audio) other.pause();
    follow();
  });
  strip.addEventListener("click", (event) => {
    audio.currentTime = Math.max(0, (event.clientX - strip.getBoundingClientRect().left - origin) / speed);
    audio.play().catch(() => {}); // another click may interrupt it
  });
}
