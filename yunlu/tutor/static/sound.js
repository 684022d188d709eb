// Recording, converting and playing sound. The server is sent WAV, as it cannot read WebM or AAC.

const UPLOAD_RATE = 16000;
const MICROPHONE_FAULTS = {
  NotAllowedError: "The microphone was refused. Allow it for this page, or upload a file.",
  NotFoundError: "No microphone was found. Connect one, or upload a file.",
};

// Resolves once it is recording, to a function that stops and gives a WAV blob.
export async function startRecording(maxSeconds, onFull) {
  if (!navigator.mediaDevices) {
    throw new Error("Browsers allow the microphone only at localhost. Open the tutor there, or upload a file.");
  }
  // Noise suppression eats long level tones, and gain control would change the energy.
  const audio = { channelCount: 1, echoCancellation: false, noiseSuppression: false, autoGainControl: false };
  const stream = await navigator.mediaDevices.getUserMedia({ audio }).catch((error) => {
    throw new Error(MICROPHONE_FAULTS[error.name] ?? "The microphone cannot be opened. Upload a file instead.");
  });
  const context = new AudioContext();
  await context.audioWorklet.addModule("static/capture.js");
  const capture = new AudioWorkletNode(context, "capture");
  const samples = new Float32Array(Math.floor(maxSeconds * context.sampleRate));
  let length = 0;
  capture.port.onmessage = ({ data }) => {
    if (length + data.length > samples.length) return onFull();
    samples.set(data, length);
    length += data.length;
  };
  context.createMediaStreamSource(stream).connect(capture).connect(context.destination);
  return () => {
    capture.port.onmessage = null;
    stream.getTracks().forEach((track) => track.stop());
    context.close();
    return wav(samples.subarray(0, length), context.sampleRate);
  };
}

// WAV, FLAC, Ogg and MP3 go as they are; so does what the browser cannot decode, for the server to judge.
export async function readable(file) {
  if (/^(RIFF|fLaC|OggS|ID3)/.test(await file.slice(0, 4).text())) return file;
  try {
    const sound = await new OfflineAudioContext(1, 1, UPLOAD_RATE).decodeAudioData(await file.arrayBuffer());
    const mono = new Float32Array(sound.length);
    for (let channel = 0; channel < sound.numberOfChannels; channel++) {
      sound.getChannelData(channel).forEach((value, i) => (mono[i] += value / sound.numberOfChannels));
    }
    return wav(mono, UPLOAD_RATE);
  } catch {
    return file;
  }
}

function wav(samples, rate) {
  const pcm = Int16Array.from(samples, (value) => Math.round(32767 * Math.max(-1, Math.min(1, value))));
  const [u16, u32] = [Uint16Array, Uint32Array].map((Type) => (...values) => Type.of(...values));
  const format = [u32(16), u16(1, 1), u32(rate, 2 * rate), u16(2, 16)];
  const parts = ["RIFF", u32(36 + pcm.byteLength), "WAVEfmt ", ...format, "data", u32(pcm.byteLength), pcm];
  return new Blob(parts, { type: "audio/wav" });
}

const player = new Audio();

export async function play(blob) {
  URL.revokeObjectURL(player.src);
  player.src = URL.createObjectURL(blob);
  await player.play().catch((error) => {
    if (error.name !== "AbortError") throw new Error("This browser cannot play that sound.");
  });
}

export const hush = () => player.pause();
