// Each sound is a few notes, as pitch and seconds. They differ in shape, so they can be told apart in a noisy room.
const tunes = {
  done: ['sine', [[1320, 0.09]]],
  heed: ['sine', [[1320, 0.08], [1320, 0.08], [1760, 0.14]]],
  asks: ['triangle', [[523, 0.16], [784, 0.28]]],
  refused: ['sawtooth', [[196, 0.2], [147, 0.38]]],
  noted: ['sine', [[660, 0.06]]],
};

let audio;

export function play(name) {
  if (!tunes[name]) return;
  audio ??= new AudioContext();
  const [type, notes] = tunes[name];
  let at = audio.currentTime;
  for (const [frequency, seconds] of notes) {
    const note = new OscillatorNode(audio, { type, frequency });
    const volume = new GainNode(audio, { gain: 0 });
    volume.gain.setValueAtTime(0.2, at);
    volume.gain.linearRampToValueAtTime(0, at + seconds);
    note.connect(volume).connect(audio.destination);
    note.start(at);
    note.stop(at + seconds);
    at += seconds + 0.02;
  }
}
