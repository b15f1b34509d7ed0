import type { Path } from '../../types/tree';
import { readAt } from '../tree/access';
import { pathId } from '../tree/path';
import { isContainer, namesOf } from '../tree/values';

/** Stores keep the objects that a program gives them. One that stands at two keys changes at both when it is written to. */
export class Aliases {
  readonly #places = new WeakMap<object, string>();
  readonly #shared = new WeakSet<object>();

  /** Takes in the objects of `content` above, at and below `focus`, and tells whether any also stands elsewhere. */
  note(content: unknown, focus: Path = []): boolean {
    const visit = (node: unknown, path: Path): boolean => {
      if (!isContainer(node)) return false;
      const place = pathId(path);
      if ((this.#places.get(node) ?? place) !== place) this.#shared.add(node);
      this.#places.set(node, place);
      const names = path.length < focus.length ? [focus[path.length] as string] : namesOf(node);
      const below = names.map((name) => isContainer(node[name]) && visit(readAt(node, [name]), [...path, name]));
      return this.#shared.has(node) || below.includes(true);
    };
    return visit(content, []);
  }
}
