import type { Place } from '../../types/store';
import type { SchemaSource } from '../../types/tools';
import type { Path, Tree } from '../../types/tree';
import { Provider } from '../provider';
import { toSchema } from '../resolve/schema/steps';
import type { Shape } from '../resolve/schema/shape';
import { REDACTED } from '../tree/secret-names';
import { Memory } from '../stores/memory';
import { readAt } from '../tree/access';
import { isTree, namesOf, PROTO } from '../tree/values';
import { leavesOf } from './leaves';

/** The part of a provider's values that a schema names. Paths here start below `prefix`. */
export class Selection {
  /** The result of `values()` with its secrets hidden, among them those that only this schema marks. */
  redacted: unknown;
  readonly #shape: Shape;
  /** For a property that is the name of a variable and not a key: the key that gives that variable. */
  readonly #aliases = new Map<string, Path>();

  /** `outline` has every key, and no secret. */
  constructor(
    private readonly provider: Provider,
    private readonly prefix: Path,
    private readonly outline: unknown,
    private readonly schema: SchemaSource,
  ) {
    this.#shape = toSchema(schema).shape;
  }

  names(path: Path): boolean {
    return this.#shape.declares(path);
  }

  sourceOf(path: Path): Path {
    const alias = this.#aliases.get(path[0] as string);
    return alias ? [...alias, ...path.slice(1)] : path;
  }

  /** The named values, with the schema's defaults and types. Throws `INVALID` if they do not fit it. */
  values(nameOf: (path: Path) => string): unknown {
    const picked = this.#pick([], this.#shape);
    for (const { path } of leavesOf(this.outline)) {
      const name = nameOf(path);
      if (!this.#shape.names.has(name) || Object.hasOwn(picked, name) || name === PROTO) continue;
      this.#aliases.set(name, path);
      picked[name] = this.#read(path);
    }
    const checker = new Provider();
    checker.stores.export = Object.assign(new Memory(), {
      store: picked,
      textAt: (path: Path) => [readAt(picked, path)].find((value) => typeof value === 'string'),
      isSecret: (path: Path) => readAt(this.outline, this.sourceOf(path)) === REDACTED,
      origin: (path: Path): Place => {
        const { file, line, column, name } = this.provider.explain(this.#keyOf(this.sourceOf(path))).origins[0] ?? {};
        return { file, line, column, name };
      },
    });
    const values: unknown = checker.schema(this.schema as string).validate();
    this.redacted = checker.redacted();
    return values;
  }

  #keyOf(path: Path): Path {
    return [...this.prefix, ...path];
  }

  #read(path: Path): unknown {
    return this.provider.get(this.#keyOf(path));
  }

  /** Values are read one by one, so that a broken reference among the others does no harm. */
  #pick(path: Path, shape: Shape): Tree {
    const held = readAt(this.outline, path);
    const picked: Tree = {};
    for (const name of isTree(held) ? namesOf(held).filter((each) => shape.declares([each])) : []) {
      const [inner, child] = [[...path, name], shape.child(name)];
      const isListed = isTree(readAt(held, [name])) && (child.names.size > 0 || child.isClosed);
      picked[name] = isListed ? this.#pick(inner, child) : this.#read(inner);
    }
    return picked;
  }
}
