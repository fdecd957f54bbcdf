// SHA-256 (FIPS 180-4), since a page that is served over plain HTTP has no crypto.subtle.

const BLOCK_BYTES = 64;
const SLICE_BYTES = 1 << 20;

const PRIMES = [];
for (let number = 2; PRIMES.length < 64; number++) if (PRIMES.every((prime) => number % prime)) PRIMES.push(number);

const fraction = (root) => (root % 1) * 2 ** 32;
const START = Int32Array.from(PRIMES.slice(0, 8), (prime) => fraction(Math.sqrt(prime)));
const ROUNDS = Int32Array.from(PRIMES, (prime) => fraction(Math.cbrt(prime)));

const turned = (word, bits) => (word >>> bits) | (word << (32 - bits));

/** In hexadecimal. The blob is read a slice at a time, so a large one neither fills memory nor freezes the page. */
export async function sha256(blob) {
  const padding = new Uint8Array(BLOCK_BYTES - ((blob.size + 8) % BLOCK_BYTES) + 8);
  padding[0] = 0x80;
  new DataView(padding.buffer).setBigUint64(padding.length - 8, 8n * BigInt(blob.size));
  const [padded, state] = [new Blob([blob, padding]), START.slice()];
  for (let start = 0; start < padded.size; start += SLICE_BYTES) {
    absorb(state, new DataView(await padded.slice(start, start + SLICE_BYTES).arrayBuffer()));
  }
  return Array.from(state, (word) => (word >>> 0).toString(16).padStart(8, "0")).join("");
}

function absorb(state, data) {
  const words = new Int32Array(64);
  for (let start = 0; start < data.byteLength; start += BLOCK_BYTES) {
    for (let t = 0; t < 16; t++) words[t] = data.getInt32(start + 4 * t);
    for (let t = 16; t < 64; t++) {
      const far = words[t - 15];
      const near = words[t - 2];
      const mixed =
        (turned(far, 7) ^ turned(far, 18) ^ (far >>> 3)) + (turned(near, 17) ^ turned(near, 19) ^ (near >>> 10));
      words[t] = words[t - 16] + words[t - 7] + mixed;
    }
    let { 0: a, 1: b, 2: c, 3: d, 4: e, 5: f, 6: g, 7: h } = state;
    for (let t = 0; t < 64; t++) {
      const first =
        (h + (turned(e, 6) ^ turned(e, 11) ^ turned(e, 25)) + ((e & f) ^ (~e & g)) + ROUNDS[t] + words[t]) | 0;
      const second = (turned(a, 2) ^ turned(a, 13) ^ turned(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
      h = g;
      g = f;
      f = e;
      e = (d + first) | 0;
      d = c;
      c = b;
      b = a;
      a = (first + second) | 0;
    }
    const ends = [a, b, c, d, e, f, g, h];
    for (let place = 0; place < 8; place++) state[place] += ends[place];
  }
}
