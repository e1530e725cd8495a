// Records from the microphone, and turns what the server cannot read, such as a phone's voice memo, into WAV.
import { stopListening } from "./listen.js";

const RATE = 22_050;
const READ_BY_SERVER = /\.(wav|mp3|flac|ogg|aiff?)$/i;
const LARGEST = 25_000_000;
const NO_MICROPHONE = "The microphone could not be used. Allow it in the browser, which needs an https address, or choose a sound file.";
let recording = null;

function say(form, words) {
  const notice = Object.assign(document.createElement("div"), { className: "notice bad", textContent: words });
  form.querySelector("output").replaceChildren(...(words ? [notice] : []));
}

async function asWav(blob) {
  const sound = await new OfflineAudioContext(1, 1, RATE).decodeAudioData(await blob.arrayBuffer());
  const channels = Array.from({ length: sound.numberOfChannels }, (_, index) => sound.getChannelData(index));
  const samples = Float32Array.from(channels[0], (_, at) => channels.reduce((sum, one) => sum + one[at], 0) / channels.length);
  const size = samples.byteLength;
  const [FLOATS, MONO] = [3, 1];
  const format = [new Uint32Array([16]), new Uint16Array([FLOATS, MONO]), new Uint32Array([RATE, RATE * 4]), new Uint16Array([4, 32])];
  return new File(["RIFF", new Uint32Array([36 + size]), "WAVEfmt ", ...format, "data", new Uint32Array([size]), samples], "recording.wav");
}

function put(input, file) {
  const chosen = new DataTransfer();
  chosen.items.add(file);
  input.files = chosen.files;
}

async function record(button) {
  const { form } = button;
  const timer = button.nextElementSibling;
  stopListening();
  say(form, "");
  recording = { button, stop() {} };
  let stream;
  try {
    stream = await navigator.mediaDevices.getUserMedia({ audio: true });
    const recorder = new MediaRecorder(stream);
    const taken = new Promise((resolve) => (recorder.ondataavailable = ({ data }) => resolve(data)));
    recording.stop = () => recorder.stop();
    recorder.start();
    const began = Date.now();
    let over = false;
    const ticking = setInterval(() => {
      const seconds = Math.floor((Date.now() - began) / 1000);
      timer.textContent = `Recording, ${seconds} s`;
      // A reading that was stopped for its speaker is not whole, so it is thrown away.
      over = seconds >= button.dataset.longest;
      if (over || !button.isConnected) recorder.stop();
    }, 200);
    Object.assign(button, { textContent: "Stop, and use it", ariaPressed: "true" });
    const blob = await taken;
    clearInterval(ticking);
    if (over) return say(form, `That was over ${button.dataset.longest} seconds, so it was not kept. Shorten the words, or read faster.`);
    put(form.elements.file, await asWav(blob));
    form.requestSubmit();
  } catch {
    say(form, stream ? "Nothing was recorded. Try again, or choose a sound file." : NO_MICROPHONE);
  } finally {
    for (const track of stream?.getTracks() ?? []) track.stop();
    Object.assign(button, { textContent: "Record", ariaPressed: null });
    timer.textContent = "";
    recording = null;
  }
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-record]");
  if (button && !recording) record(button);
  else if (button && button === recording.button) recording.stop();
});

document.addEventListener("change", async ({ target }) => {
  const [file] = target.matches(".own-voice [type=file]") ? target.files : [];
  if (!file || READ_BY_SERVER.test(file.name) || file.size > LARGEST) return;
  target.form.ariaBusy = "true";
  // What the browser cannot read either goes as it is, and the server says why it is refused.
  const wav = await asWav(file).catch(() => null);
  if (wav) put(target, new File([wav], `${file.name}.wav`));
  target.form.ariaBusy = null;
});

window.addEventListener("beforeunload", (event) => recording && event.preventDefault());
