import type { Path, Tree } from '../../types/tree';
import { readAt } from '../tree/access';
import { pathId } from '../tree/path';
import { isContainer, isObject, namesOf } from '../tree/values';
import type { Interpolation, ReferenceSource } from './interpolate';

/** Where a value has secrets: true for a secret scalar, a tree for a container with some, undefined for none. */
type Marks = true | Tree | undefined;

interface Place {
  /** The marks of what the value here was interpolated from. */
  marks: Set<Marks>;
  children: Map<string, Place>;
}

const newPlace = (): Place => ({ marks: new Set(), children: new Map() });

function isMarked(marks: unknown, rest: Path): boolean {
  return rest.reduce((node, name) => (isObject(node) ? readAt(node, [name]) : node), marks) === true;
}

/** Tells which values were interpolated from secrets. A source is judged once, however many references lead to it. */
export class DerivedSecrets {
  readonly #root = newPlace();
  readonly #marksBySource = new Map<string, Marks>();
  #traced = 0;
  #isTracing = false;

  constructor(
    private readonly interpolation: Interpolation,
    private readonly isSecret: (path: Path, value: unknown) => boolean,
  ) {}

  /** Takes in the values expanded since the last call, sources first, so that a long chain needs no recursion. */
  trace(): boolean {
    const { finished } = this.interpolation;
    if (this.#isTracing || this.#traced === finished.length) return false;
    this.#isTracing = true;
    try {
      for (const { path, sources } of finished.slice(this.#traced)) {
        for (const source of sources) this.#mark(path, this.#marksOfSource(source));
        this.#traced++;
      }
    } finally {
      this.#isTracing = false;
    }
    return true;
  }

  has(path: Path): boolean {
    let place: Place | undefined = this.#root;
    for (const [depth, name] of path.entries()) {
      place = place.children.get(name);
      if (!place) return false;
      for (const marks of place.marks) if (isMarked(marks, path.slice(depth + 1))) return true;
    }
    return false;
  }

  #mark(path: Path, marks: Marks): void {
    if (!marks) return;
    let place = this.#root;
    for (const name of path) {
      const child = place.children.get(name) ?? newPlace();
      place.children.set(name, child);
      place = child;
    }
    place.marks.add(marks);
  }

  #marksOfSource(source: ReferenceSource): Marks {
    if (source === 'secrets') return true;
    // A variable may be set again, so it is judged each time.
    if ('variable' in source)
      return this.#marksOf([source.variable], source.value) ?? (source.key && this.#marksOf(source.key, source.value));
    const id = pathId(source.path);
    if (!this.#marksBySource.has(id)) this.#marksBySource.set(id, this.#marksOf(source.path, source.value));
    return this.#marksBySource.get(id);
  }

  #marksOf(path: Path, value: unknown): Marks {
    if (!isContainer(value)) return this.isSecret(path, value) || undefined;
    let found: Tree | undefined;
    for (const name of namesOf(value)) {
      const marks = this.#marksOf([...path, name], value[name]);
      if (marks) (found ??= {})[name] = marks;
    }
    return found;
  }
}
