// Follows each value and comment of a SOPS file from the two sides into their merge.
import type { Earlier } from '../../../secure/sops/crypt';
import type { Leaf, Node } from '../../../secure/sops/model';
import { cannotMerge, mapSides, mergeSets, type Sides } from './sides';

type Decrypted = Pick<Earlier, 'layout'>;

/** A value or a comment. */
interface Part {
  /** The same for the same content under the same keys. */
  id: string;
  place: string;
  ciphertext: string | undefined;
  /** Absent for a comment. */
  leaf?: Leaf;
}

function* partsOf(node: Node, place = ''): Generator<Part> {
  if (node.kind === 'leaf') {
    const { scalar, ciphertext } = node;
    if (scalar?.type === 'comment') yield { id: `#${scalar.text}`, place, ciphertext };
    else if (scalar?.text) yield { id: JSON.stringify([place, scalar]), place, ciphertext, leaf: node };
    return;
  }
  for (const item of node.items) {
    if (item.kind === 'comment') yield { id: `#${item.text}`, place, ciphertext: item.ciphertext };
    else yield* partsOf(item.value, item.key === undefined ? place : `${place}${item.key}:`);
  }
}

const valuesOf = ({ layout }: Decrypted): Part[] => [...partsOf(layout.root)].filter(({ leaf }) => leaf);

/**
 * Plain text loses a time's type, and bytes that are not UTF-8. Gives each such value in `result` what its side had, to
 * be encrypted again, and tells whether there was one.
 */
export function restoreScalars(result: Decrypted, sides: Sides<Decrypted>): boolean {
  const values = mapSides(sides, valuesOf);
  const kept = new Set(mergeSets(mapSides(values, (parts) => parts.map(({ id }) => id))));
  const wanted = [...values.theirs, ...values.ours].filter(
    ({ id, leaf }) => kept.has(id) && (leaf?.scalar?.bytes ?? leaf?.scalar?.type === 'time'),
  );
  const lookOf = ({ place, leaf }: Part): string => JSON.stringify([place, leaf?.scalar?.text]);
  const scalars = new Map(wanted.map((part) => [lookOf(part), part.leaf?.scalar]));
  const altered = valuesOf(result).filter((part) => part.ciphertext && !kept.has(part.id) && scalars.has(lookOf(part)));
  for (const part of altered)
    Object.assign(part.leaf as Leaf, { scalar: scalars.get(lookOf(part)), ciphertext: undefined });

  const present = new Set(valuesOf(result).map(({ id }) => id));
  const lost = wanted.find(({ id, leaf }) => leaf?.scalar?.bytes && !present.has(id));
  if (lost) throw cannotMerge(`the binary value of ${lost.place.slice(0, -1)} would be lost`);
  return altered.length > 0;
}

/** One side's rule or marker must not lay open what the other side encrypted. */
export function checkNothingExposed(result: Decrypted, sides: readonly Decrypted[]): void {
  const parts = sides.flatMap(({ layout }) => [...partsOf(layout.root)]);
  const secrets = new Set(parts.map(({ id }) => id));
  for (const { id, ciphertext } of parts) if (!ciphertext) secrets.delete(id);
  for (const { id, place, ciphertext } of partsOf(result.layout.root)) {
    if (!ciphertext && secrets.has(id))
      throw cannotMerge(
        `the merge would leave ${id.startsWith('#') ? 'an encrypted comment' : place.slice(0, -1)} readable`,
      );
  }
}

/** The text of `result`, in which each value that was encrypted afresh has the ciphertext that `other` has for it. */
export function withCiphertextsOf(other: Decrypted, result: Decrypted, holder: Decrypted): string {
  const held = new Set(valuesOf(holder).map(({ ciphertext }) => ciphertext));
  const spare = new Map(
    valuesOf(other).flatMap(({ id, ciphertext }) => (held.has(ciphertext) ? [] : [[id, ciphertext]])),
  );
  const swaps = new Map<string | undefined, string | undefined>();
  for (const { id, ciphertext } of valuesOf(result)) {
    if (held.has(ciphertext)) continue;
    swaps.set(ciphertext, spare.get(id));
    spare.delete(id);
  }
  return result.layout.text.replace(/ENC\[[^\]]*\]/g, (ciphertext) => swaps.get(ciphertext) ?? ciphertext);
}
