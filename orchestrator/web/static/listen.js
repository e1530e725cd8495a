// Plays the MP3 behind a link. It is fetched and decoded here, since the pages' policy allows no <audio>.
let playing = null;

export function stopListening() {
  playing?.();
}

// What is typed in the link's form, for a sample of it.
function addressOf(link) {
  if (link.dataset.listen !== "typed") return link.href;
  const { name, said_as: saidAs, language } = link.closest("form").elements;
  const words = saidAs.value.trim() || name.value.trim();
  if (!words) throw new Error("Type a name first.");
  return `${link.pathname}?${new URLSearchParams({ words, language: language.value })}`;
}

async function fetched(link) {
  const response = await fetch(addressOf(link), { headers: { Accept: "application/json" } });
  if (!response.ok) throw new Error((await response.json()).problems[0].message);
  return response.arrayBuffer();
}

async function play(link) {
  const label = link.querySelector("span");
  const words = label.textContent;
  // Otherwise an iPhone's silent switch would mute it.
  if (navigator.audioSession) navigator.audioSession.type = "playback";
  const context = new AudioContext();
  const stop = () => {
    if (playing !== stop) return;
    playing = null;
    context.close();
    label.textContent = words;
    delete link.dataset.playing;
    if (navigator.audioSession) navigator.audioSession.type = "auto";
  };
  playing = stop;
  label.textContent = "Getting it";
  link.dataset.playing = "";
  try {
    const buffer = await context.decodeAudioData(await fetched(link));
    if (playing !== stop) return;
    const source = new AudioBufferSourceNode(context, { buffer });
    source.onended = stop;
    source.connect(context.destination);
    source.start();
    label.textContent = "Stop";
    // A page that updates itself may drop the link, and the sound must not outlast it.
    const watch = setInterval(() => (playing !== stop ? clearInterval(watch) : link.isConnected || stop()), 500);
  } catch (failure) {
    if (playing !== stop) return;
    stop();
    const textContent = failure.constructor === Error ? failure.message : "It could not be played. Try again.";
    link.parentElement.append(Object.assign(document.createElement("span"), { className: "listen-trouble", role: "alert", textContent }));
  }
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-listen]");
  if (!link) return;
  event.preventDefault();
  document.querySelector(".listen-trouble")?.remove();
  const again = "playing" in link.dataset;
  stopListening();
  if (!again) play(link);
});
