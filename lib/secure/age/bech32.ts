const ALPHABET = 'qpzry9x8gf2tvdw0s3jn54khce6mua7l';
const GENERATOR = [0x3b6a57b2, 0x26508e6d, 0x1ea119fa, 0x3d4233dd, 0x2a1462b3];
const CHECK_WORDS = 6;

function checksum(prefix: string, words: readonly number[]): number {
  const codes = Array.from(prefix, (char) => char.charCodeAt(0));
  let sum = 1;
  for (const word of [...codes.map((code) => code >> 5), 0, ...codes.map((code) => code & 31), ...words]) {
    const top = sum >> 25;
    sum = GENERATOR.reduce(
      (mixed, term, bit) => ((top >> bit) & 1 ? mixed ^ term : mixed),
      ((sum & 0x1ffffff) << 5) ^ word,
    );
  }
  return sum;
}

/** Cuts a run of `from`-bit numbers into `to`-bit ones, padding the last with zeros. */
function regroup(numbers: Iterable<number>, from: number, to: number): number[] {
  const groups: number[] = [];
  let [held, bits] = [0, 0];
  for (const number of numbers) {
    held = ((held << from) | number) & 0xffff;
    for (bits += from; bits >= to; bits -= to) groups.push((held >> (bits - to)) & ((1 << to) - 1));
  }
  if (bits > 0) groups.push((held << (to - bits)) & ((1 << to) - 1));
  return groups;
}

/** `prefix` and the result are in lower case. */
export function encodeKey(prefix: string, key: Buffer): string {
  const words = regroup(key, 8, 5);
  const sum = checksum(prefix, [...words, ...new Array<number>(CHECK_WORDS).fill(0)]) ^ 1;
  for (let index = CHECK_WORDS - 1; index >= 0; index--) words.push((sum >> (5 * index)) & 31);
  return `${prefix}1${words.map((word) => ALPHABET[word]).join('')}`;
}

/** The 32 bytes in a Bech32 text, or undefined when its prefix, length or checksum is wrong. */
export function decodeKey(prefix: string, text: string): Buffer | undefined {
  const lower = text.toLowerCase();
  const words = Array.from(lower.slice(prefix.length + 1, prefix.length + 53), (char) => ALPHABET.indexOf(char));
  const key = Buffer.from(regroup(words, 5, 8).slice(0, 32));
  return key.length === 32 && encodeKey(prefix, key) === lower ? key : undefined;
}
