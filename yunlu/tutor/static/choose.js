// The three ways to a word: typing it, the practice list, and the dictionary.

import { get } from "./api.js";
import { $, html, tell } from "./dom.js";

export function offerWords(about, open) {
  const item = ({ text, reading, meaning }) => html("li", {},
    html("button", { onclick: () => open(text, reading) },
      html("span", { lang: about.code }, text),
      html("span", { class: "note" }, meaning ? `${reading} · ${meaning}` : reading)));

  $("typed").addEventListener("submit", (event) => {
    event.preventDefault();
    open($("text").value.trim(), "");
  });

  if (about.practice.length) {
    const showPair = () => $("practice-words").replaceChildren(...about.practice[$("pair").selectedIndex].map(item));
    $("pair").replaceChildren(...about.practice.map(([word]) => html("option", {}, word.tones.join(" + "))));
    $("pair").addEventListener("change", showPair);
    showPair();
    $("text").placeholder = `${about.practice[0][0].text} or ${about.practice[0][0].reading}`;
    $("practice").hidden = false;
    $("practice").open = matchMedia("(min-width: 56rem)").matches; // on a phone it would hide the lesson
  }

  $("dictionary").hidden = !about.dictionary;
  $("lookup").addEventListener("submit", async (event) => {
    event.preventDefault();
    const english = $("english").value;
    try {
      const { entries } = await get("lookup", { english });
      $("entries").replaceChildren(...entries.map(item));
      tell("lookup-message", entries.length ? "" : `Nothing was found for “${english}”.`);
    } catch (error) {
      tell("lookup-message", error.message, true);
    }
  });
}
