import type { Field, Fields } from '../../fields/fields';

/** Changed fields by name. Undefined stands for one that was removed. */
export type Amendments = ReadonlyMap<string, Field | undefined>;

/** Beyond this many, amendments are folded into a new base. */
const MOST_AMENDMENTS = 64;

/** Fields that share most of their content with earlier ones, so that a small revision does not copy them all. */
class Amended implements Fields {
  constructor(
    readonly base: Fields,
    readonly amendments: Amendments,
  ) {}

  get(name: string): Field | undefined {
    return this.amendments.has(name) ? this.amendments.get(name) : this.base.get(name);
  }

  has(name: string): boolean {
    return this.get(name) !== undefined;
  }

  keys(): string[] {
    return [...new Set([...this.base.keys(), ...this.amendments.keys()])].filter((name) => this.has(name));
  }
}

/** `fields` with `amendments`. Neither is changed. */
export function amend(fields: Fields, amendments: Amendments): Fields {
  const amended =
    fields instanceof Amended
      ? new Amended(fields.base, new Map([...fields.amendments, ...amendments]))
      : new Amended(fields, amendments);
  if (amended.amendments.size <= MOST_AMENDMENTS) return amended;
  return new Map(amended.keys().map((name) => [name, amended.get(name) as Field]));
}
