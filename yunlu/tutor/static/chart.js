// Pitch contours and waveforms. Each of the learner's syllables is stretched onto the target's.

import { svg } from "./dom.js";

const LEFT = 52, TOP = 26, PITCH_HEIGHT = 170, WAVE_HEIGHT = 40, GAP = 8;
const NARROWEST_SYLLABLE = 64, WIDEST_SYLLABLE = 340; // on average
const LEAST_RANGE = Math.log(2); // an octave, so that a level tone looks level

export function chart(targets, said, room) {
  const count = targets.length;
  const width = LEFT + Math.max(NARROWEST_SYLLABLE * count, Math.min(room - LEFT, WIDEST_SYLLABLE * count));
  const columns = layOut(targets, width);
  const voices = said ? [["target", "Target", targets], ["learner", "You", said]] : [["target", "Target", targets]];
  const height = TOP + PITCH_HEIGHT + voices.length * (WAVE_HEIGHT + GAP);
  const wanted = said ? said.map((each) => each.target_pitch) : targets.map((each) => each.pitch);
  const own = said?.map((each) => each.pitch) ?? [];
  const { y, ticks } = pitchAxis([...wanted, ...own].flat().filter(Boolean));
  const label = `Pitch and waveform of the target${said ? ", and of your recording" : ""}`;

  return svg("svg", { width, height, role: "img", "aria-label": label },
    ...columns.flatMap(({ left, right }, i) => [
      svg("rect", { class: "band", x: left, y: TOP, width: right - left, height: PITCH_HEIGHT }),
      svg("text", { class: "name", x: (left + right) / 2, y: TOP - 8 }, targets[i].syllable + targets[i].surface_tone),
    ]),
    ...ticks.flatMap((hz) => [
      svg("line", { class: "grid", x1: LEFT, x2: width, y1: y(hz), y2: y(hz) }),
      svg("text", { class: "tick", x: LEFT - 5, y: y(hz) + 4 }, `${hz} Hz`),
    ]),
    ...contours("target", wanted, columns, y),
    ...contours("learner", own, columns, y),
    ...voices.flatMap(([kind, name, syllables], row) =>
      waveform(kind, name, syllables, columns, TOP + PITCH_HEIGHT + (row + 1) * (WAVE_HEIGHT + GAP) - WAVE_HEIGHT / 2)),
  );
}

function layOut(targets, width) {
  const first = targets[0].start, seconds = targets.at(-1).end - first;
  const x = (time) => LEFT + ((time - first) / seconds) * (width - LEFT);
  return targets.map((each) => ({ left: x(each.start) + 2, final: x(each.final_start) + 2, right: x(each.end) - 2 }));
}

function pitchAxis(values) {
  const [low, high] = [Math.min(...values), Math.max(...values)].map(Math.log);
  const middle = (low + high) / 2, range = Math.max(1.15 * (high - low), LEAST_RANGE);
  const y = (hz) => TOP + PITCH_HEIGHT * (0.5 - (Math.log(hz) - middle) / range);
  const ticks = [-0.4, 0, 0.4].map((share) => 10 * Math.round(Math.exp(middle + share * range) / 10));
  return { y, ticks };
}

const across = (values, left, right) => values.map((value, i) => [left + ((right - left) * i) / (values.length - 1), value]);

function contours(kind, pitches, columns, y) {
  return pitches.flatMap((pitch, i) => {
    if (!pitch) return [];
    const points = across(pitch.map(y), columns[i].final + 3, columns[i].right - 3);
    return svg("path", { class: kind, d: `M${points.join("L")}` });
  });
}

function waveform(kind, name, syllables, columns, middle) {
  const scale = WAVE_HEIGHT / 2 / Math.max(1e-4, ...syllables.flatMap((each) => each.waveform));
  const shapes = syllables.map((each, i) => {
    const peaks = across(each.waveform.map((peak) => 0.4 + peak * scale), columns[i].left, columns[i].right);
    const points = [...peaks.map(([x, peak]) => [x, middle - peak]), ...peaks.reverse().map(([x, peak]) => [x, middle + peak])];
    return svg("polygon", { class: kind, points: points.join(" ") });
  });
  return [svg("text", { class: "tick", x: LEFT - 5, y: middle + 4 }, name), ...shapes];
}
