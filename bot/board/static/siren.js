// Sounds for alerts. A browser stays silent until someone has touched the page, and the button says when that is so.
const REPEAT_MS = 4000;
const WAIL = [988, 740, 988, 740, 988, 740];
const FALLING = [440, 330, 220];

const button = document.getElementById("sound");
let wanted = localStorage.getItem("sound") === "on";
let audio = null;
let known = null;
let soundedAt = -Infinity;

export const soundWanted = () => wanted;
const audible = () => wanted && audio?.state === "running";

function show() {
  button.textContent = audible() ? "Sound is on" : wanted ? "Sound is blocked: press" : "Sound is off";
  button.dataset.sound = audible() ? "on" : wanted ? "blocked" : "off";
}

function wake() {
  if (!wanted) return;
  audio ??= new AudioContext();
  audio.onstatechange = show;
  return audio.resume();
}

function play(pitches, seconds = 0.22) {
  if (!audible()) return;
  const tone = new OscillatorNode(audio, { type: "square" });
  pitches.forEach((pitch, place) => tone.frequency.setValueAtTime(pitch, audio.currentTime + place * seconds));
  tone.connect(new GainNode(audio, { gain: 0.2 })).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + pitches.length * seconds);
}

// Each new alert sounds once, and a call for help goes on sounding until it is acknowledged.
export function soundAlerts(sirens) {
  const fresh = known !== null && Object.keys(sirens).some((key) => !(key in known));
  const due = Object.values(sirens).includes(true) && performance.now() - soundedAt >= REPEAT_MS;
  known = sirens;
  if (audible() && (fresh || due)) {
    soundedAt = performance.now();
    play(WAIL);
  }
}

export const soundWarning = () => play(FALLING, 0.3);

button.addEventListener("click", async (event) => {
  event.stopPropagation();
  wanted = button.dataset.sound !== "on";
  localStorage.setItem("sound", wanted ? "on" : "off");
  show();
  await wake();
  show();
  play([740], 0.15);
});
for (const kind of ["click", "keyup"]) addEventListener(kind, (event) => event.target === button || wake());
button.hidden = false;
wake();
show();
