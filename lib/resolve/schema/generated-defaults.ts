// A library runs again for every change, and would each time make a new value of a default such as `randomUUID`.
import type { Path, Tree } from '../../../types/tree';
import { readAt, writeAt } from '../../tree/access';
import { isEqual } from '../../tree/equal';
import { pathId } from '../../tree/path';
import { clone } from '../../tree/values';
import { onlyWhereAbsent, withDefaults } from './defaults';
import type { Shape } from './shape';

/** Each kept value costs a description of the whole schema. */
const MOST_KEPT = 1000;

/** Keeps one value for each key whose default a function makes. Such a default differs between two descriptions. */
export class GeneratedDefaults {
  readonly #isGenerated = new Map<Shape, boolean>();
  readonly #kept = new Map<string, unknown>();

  constructor(
    private readonly shape: Shape,
    private readonly describeAgain: () => Shape,
  ) {}

  /** `given` with the kept values where the library made new ones for `output`. Undefined if it made none. */
  filledInto(given: unknown, output: unknown): unknown {
    let [filled, again] = [] as [Tree?, Shape?];
    for (const path of this.#unexpectedIn(given, output)) {
      const [place, id] = [this.shape.at(path), pathId(path)];
      if (!this.#isGenerated.has(place)) {
        again ??= this.describeAgain();
        this.#isGenerated.set(place, !isEqual(again.at(path).defaultValue, place.defaultValue));
        // References, and reads while the configuration is not valid, have this one too.
        if (this.#isGenerated.get(place)) this.#kept.set(id, place.defaultValue);
      }
      if (!this.#isGenerated.get(place)) continue;
      // The items of a list share a place in the schema, and each needs a value of its own.
      if (!this.#kept.has(id) && this.#kept.size < MOST_KEPT)
        this.#kept.set(id, this.describeAgain().at(path).defaultValue);
      if (this.#kept.has(id)) this.#write((filled ??= clone(given as Tree)), path, this.#kept.get(id));
    }
    return filled;
  }

  /** The keys that were left to the library's default, and do not hold the one that it described. Outermost first. */
  #unexpectedIn(given: unknown, output: unknown): Path[] {
    const found: Path[] = [];
    if (!this.shape.mayHaveDefaults) return found;
    const admits = (path: Path): boolean => {
      const [made, described] = [readAt(output, path), this.shape.at(path).defaultValue];
      // A transform may have moved the value, but then the object that held it was given.
      const wasUsed = made !== undefined || readAt(given, path.slice(0, -1)) !== undefined;
      if (wasUsed && readAt(given, path) === undefined && !isEqual(described, {}) && !isEqual(described, made))
        found.push([...path]);
      return true;
    };
    withDefaults(given, this.shape, { rule: onlyWhereAbsent((fallback) => fallback), admits });
    return found;
  }

  /** An absent object above `path` starts as its own default. */
  #write(tree: Tree, path: Path, value: unknown): void {
    for (let length = 1; length <= path.length; length++) {
      const at = path.slice(0, length);
      if (readAt(tree, at) !== undefined) continue;
      writeAt(tree, at, clone(length === path.length ? value : (this.shape.at(at).defaultValue ?? {})));
    }
  }
}
