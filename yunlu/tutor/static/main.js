// The page's state, and what its buttons do. Attempts live here and nowhere else.

import { get, post } from "./api.js";
import { offerWords } from "./choose.js";
import { $, tell } from "./dom.js";
import { showAttempt, showChart, showHistory, showWord } from "./lesson.js";
import { hush, play, readable, startRecording } from "./sound.js";

const REMEMBERED_VOICES = 30;

const about = await get("about");
const attemptsByReading = new Map();
const voices = new Map(); // from the latest attempt at each word, so that one hard word does not skew them
let lesson, shown, stopRecording, openingMicrophone, lastOpened;

async function open(text, reading) {
  const fields = (lastOpened = { text, reading });
  try {
    const word = await get("word", fields);
    if (fields !== lastOpened) return;
    const key = word.syllables.map((each) => each.syllable + each.surface_tone).join(" ");
    if (!attemptsByReading.has(key)) attemptsByReading.set(key, []);
    lesson = { ...word, text, fields, key, attempts: attemptsByReading.get(key) };
  } catch (error) {
    return tell("word-message", error.message, true);
  }
  endRecording();
  tell("word-message", "");
  tell("message", "");
  showWord(lesson, about.tones);
  show(lesson.attempts.at(-1));
  $("word").focus();
}

function show(attempt) {
  const inHistory = $("attempts").contains(document.activeElement);
  shown = attempt;
  showAttempt(lesson.syllables, attempt?.result);
  showHistory(lesson.attempts, attempt, show);
  if (inHistory) $("attempts").querySelector("[aria-current=true]")?.focus();
}

async function score(audio) {
  const scored = lesson;
  const others = [...voices].filter(([key]) => key !== scored.key).map(([, voice]) => voice);
  const fields = { ...scored.fields, audio, voices: JSON.stringify(others.slice(-REMEMBERED_VOICES)) };
  show(undefined);
  tell("message", "Scoring…");
  const result = await post("score", fields);
  if (result.voice) voices.set(scored.key, result.voice);
  scored.attempts.push({ fields, result });
  if (scored !== lesson) return;
  show(scored.attempts.at(-1));
  tell("message", progress(scored.attempts.map((attempt) => Math.round(attempt.result.score))));
}

function progress(scores) {
  const [latest, earlier] = [scores.at(-1), scores.slice(0, -1)];
  if (!earlier.length) return `You scored ${latest}.`;
  const best = Math.max(...earlier);
  return `You scored ${latest}${latest > best ? `, your best yet: up from ${best}` : `. Your best is ${best}`}.`;
}

function endRecording() {
  const audio = stopRecording?.();
  stopRecording = undefined;
  $("record").textContent = "Record";
  $("record").classList.remove("recording");
  return audio;
}

async function toggleRecording() {
  if (stopRecording) return score(endRecording());
  if (openingMicrophone) return;
  hush();
  tell("message", "Opening the microphone…");
  openingMicrophone = startRecording(about.recording_seconds, () => {
    endRecording();
    show(undefined);
    const limit = `${about.recording_seconds} seconds (tutor.recording_seconds)`;
    tell("message", `The recording went over the limit of ${limit}. Press Stop just after the word.`, true);
  });
  stopRecording = await openingMicrophone.finally(() => (openingMicrophone = undefined));
  $("record").textContent = "Stop";
  $("record").classList.add("recording");
  tell("message", "Recording. Say the word, then press Stop.");
}

async function upload() {
  const [file] = $("file").files;
  $("file").value = "";
  if (!file) return;
  endRecording();
  show(undefined);
  if (file.size > about.recording_megabytes * 2 ** 20) {
    throw new Error(`The file is over the limit of ${about.recording_megabytes} MB (tutor.recording_megabytes).`);
  }
  await score(await readable(file));
}

function on(id, event, action) {
  $(id).addEventListener(event, async () => {
    try {
      await action();
    } catch (error) {
      tell("message", error.message, true);
    }
  });
}

on("play", "click", async () => play(await get("example", lesson.fields)));
on("play-slow", "click", async () => play(await get("example", { ...lesson.fields, speed: "slow" })));
on("play-own", "click", () => play(shown.fields.audio));
on("play-corrected", "click", async () => play(await post("correct", shown.fields)));
on("record", "click", toggleRecording);
on("upload", "click", () => $("file").click());
on("file", "change", upload);
addEventListener("resize", () => lesson && showChart(lesson.syllables, shown?.result));

$("language").textContent = about.language;
$("word").lang = $("text").lang = about.code;
offerWords(about, open);
