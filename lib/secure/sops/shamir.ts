// Shamir's secret sharing over GF(256). A share is one y for each byte of the secret, and then its x.
import { randomBytes } from 'node:crypto';

/** Takes the same steps whatever the factors are. */
function multiply(first: number, second: number): number {
  let product = 0;
  for (let bit = 7; bit >= 0; bit--)
    product = (product << 1) ^ (-(product >> 7) & 0x11b) ^ (-((second >> bit) & 1) & first);
  return product;
}

function invert(number: number): number {
  let result = 1;
  for (let step = 0, power = number; step < 7; step++) result = multiply(result, (power = multiply(power, power)));
  return result;
}

export function split(secret: Buffer, count: number, threshold: number): Buffer[] {
  const polynomials = Array.from(secret, (constant) => [...randomBytes(threshold - 1), constant]);
  return Array.from({ length: count }, (_, index) => {
    const x = index + 1;
    return Buffer.from([...polynomials.map((terms) => terms.reduce((sum, term) => multiply(sum, x) ^ term)), x]);
  });
}

/** The shares have one length. Wrong ones give a wrong secret, not an error. */
export function combineShares(shares: readonly Buffer[]): Buffer {
  const xs = shares.map((share) => share.at(-1) as number);
  const secret = Buffer.alloc((shares[0]?.length ?? 1) - 1);
  for (const [index, share] of shares.entries()) {
    const own = xs[index] as number;
    const others = xs.filter((_, other) => other !== index);
    const weight = multiply(others.reduce(multiply, 1), invert(others.map((x) => x ^ own).reduce(multiply, 1)));
    secret.forEach((byte, at) => (secret[at] = byte ^ multiply(share[at] as number, weight)));
  }
  return secret;
}
