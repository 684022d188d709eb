// Drawing a lesson: its reading, and the chosen attempt over its target.

import { chart } from "./chart.js";
import { $, html, svg } from "./dom.js";

const reading = (syllable, tone) => syllable.syllable + tone;

export function showWord({ text, syllables, notes }, tones) {
  $("welcome").hidden = true;
  $("lesson").hidden = false;
  $("word").textContent = text;
  $("reading").replaceChildren(
    ...syllables.map((each) => html("span", {}, `${reading(each, each.surface_tone)} `, toneLetter(tones[each.surface_tone]))));
  const changes = syllables
    .filter((each) => each.tone !== each.surface_tone)
    .map((each) => `${reading(each, each.tone)} is said as ${reading(each, each.surface_tone)}`);
  $("notes").textContent = [
    changes.length ? `Tone sandhi: ${changes.join("; ")}.` : "",
    notes.length ? `The example is not exact. ${notes.join("; ")}.` : "",
  ].join(" ");
}

// Chao's tone letter: the contour beside a staff that spans the voice.
function toneLetter(contour) {
  const heights = contour.length > 1 ? contour : [...contour, ...contour];
  const points = heights.map((height, i) => [4 - (contour.length > 1 ? 4 : 2) * (1 - i / (heights.length - 1)), 5 - height]);
  return svg("svg", { class: "tone", viewBox: "0 0 4 4", "aria-hidden": true }, svg("path", { d: `M${points.join("L")}` }), svg("path", { class: "staff", d: "M4.3 0V4" }));
}

export function showAttempt(targets, result) {
  const said = result?.syllables;
  for (const id of ["total", "own", "own-legend"]) $(id).hidden = !said;
  $("score").textContent = said ? Math.round(result.score) : "";
  $("target-name").textContent = said ? "Target, in your pitch range" : "Target";
  $("feedback").replaceChildren(...(said ?? []).map(feedback));
  $("measures").replaceChildren(...measures(targets, said));
  showChart(targets, result);
}

export function showChart(targets, result) {
  $("chart").replaceChildren(chart(targets, result?.syllables, $("chart").clientWidth));
}

function feedback(syllable) {
  const { text, heard, surface_tone: wanted } = syllable;
  const name = /\p{Script=Han}/u.test(text) ? `${text} ${reading(syllable, wanted)}` : reading(syllable, wanted);
  const verdict = heard === wanted ? `✓ Heard tone ${heard}` : heard ? `✗ Heard tone ${heard}, not ${wanted}` : "? No tone heard";
  return html("li", {},
    html("p", {}, html("span", {}, name), html("span", {}, Math.round(syllable.score))),
    html("p", { class: heard === wanted ? "right" : "wrong" }, verdict),
    html("p", {}, syllable.hint));
}

function measures(targets, said) {
  const loudest = (all) => Math.max(...all.map((each) => each.energy));
  const rows = {
    "Length, ms": (each) => Math.round(1000 * each.duration),
    "Energy, dB": (each, _, all) => Math.round(each.energy - loudest(all)),
  };
  if (targets.length > 1) rows["Coarticu\u00adlation"] = (each) => each.coarticulation ?? "";
  const names = targets.map((each) => html("th", { scope: "col" }, reading(each, each.surface_tone)));
  const cells = (name, syllables, cell) =>
    [html("th", { scope: "row" }, name), ...syllables.map(cell).map((text) => html("td", {}, text))];
  return [
    html("thead", {}, html("tr", {}, html("td", { colspan: 2 }), ...names)),
    ...Object.entries(rows).map(([name, cell]) => html("tbody", {},
      html("tr", {}, html("th", { scope: "rowgroup", rowspan: said ? 2 : 1 }, name), ...cells("Target", targets, cell)),
      ...(said ? [html("tr", {}, ...cells("You", said, cell))] : []))),
  ];
}

export function showHistory(attempts, shown, choose) {
  $("history").hidden = !attempts.length;
  $("attempts").replaceChildren(...attempts.map((attempt, i) => {
    const score = Math.round(attempt.result.score), bar = html("span", { class: "bar" });
    bar.style.height = `${2 + score / 2.5}px`;
    const attributes = { "aria-label": `Attempt ${i + 1}: ${score}`, "aria-current": attempt === shown, onclick: () => choose(attempt) };
    return html("li", {}, html("button", attributes, bar, score));
  }));
}
