// The alarm's sound: three soft notes, one after another, each fading like a bell.
// It must never be taken for the EAS or WEA signals, so it stays well below their 853, 960 and 1050 Hz.
const NOTES = [440, 554, 659];
const APART = 0.22;
const FADE = 0.9;

const speaker = window.AudioContext ? new AudioContext() : null;

export const audible = () => speaker?.state === "running";
export const whenChanged = (listener) => speaker?.addEventListener("statechange", listener);
// Browsers allow it only once someone has clicked or typed.
export const allowSound = () => speaker?.resume().catch(() => {});

export function chime() {
  if (!audible()) return;
  NOTES.forEach((frequency, place) => {
    const at = speaker.currentTime + place * APART;
    const note = new OscillatorNode(speaker, { frequency });
    const volume = new GainNode(speaker, { gain: 0 });
    volume.gain.setValueAtTime(0, at).linearRampToValueAtTime(0.35, at + 0.02).exponentialRampToValueAtTime(0.001, at + FADE);
    note.connect(volume).connect(speaker.destination);
    note.start(at);
    note.stop(at + FADE);
  });
}
