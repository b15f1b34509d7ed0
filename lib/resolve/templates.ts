// Which texts of a store are templates, and what the names in a file of variables stand for.
import type { Definition, TemplatePart, VariableScope } from '../../types/references';
import type { Store } from '../../types/store';
import type { Path } from '../../types/tree';
import { partsOf, partsOfSpelling } from '../documents/shell-words';
import { readAt } from '../tree/access';
import { isEqual } from '../tree/equal';
import { pathId } from '../tree/path';
import { clone, isContainer, isObject, namesOf } from '../tree/values';

export const SECRET_REFERENCE = /^secret:(\S+)$/;

/** The spellings that mean something other than their text. Under `expand` these include a shell's escapes in quotes. */
const EXPANDED = /\$|^"[^]*\\["\\`\r\n]/;
const INTERPOLATED = /\$\{|\\\$/;

/** Where a template stands in a file of variables. */
export interface VariableLine {
  file: FileOfVariables;
  name: string;
  order: number;
  /** Its key, or its name if it has none. */
  path: Path;
  /** Undefined for text that cannot be read. */
  parts: () => TemplatePart[] | undefined;
}

/** A text with references in it. It passes through the merge as a single value, so that only winners are expanded. */
export class Template {
  constructor(
    readonly text: string,
    readonly line?: VariableLine,
  ) {}
}

export interface FoundVariable {
  value: string | Template;
  key: Path | undefined;
  isSecret: boolean;
}

/** A store with a scope, as it is now: its file's lines, under the changes that the program has made. */
export class FileOfVariables {
  /** The files that its references reach, highest first and itself among them. */
  cascade: readonly FileOfVariables[] = [this];
  #templates = new Map<Definition | string, string | Template>();

  constructor(
    readonly store: Store,
    readonly scope: VariableScope,
    private readonly content: unknown,
    private readonly interpolates: boolean,
  ) {}

  /** What stands in the merge for `text`, which the store holds at `path`. */
  mark(text: string, path: Path): string | Template {
    if (!/[$\\]/.test(text)) return text;
    const name = this.scope.nameAt(path) ?? '';
    const definition = this.scope.definitionsOf(name).at(-1);
    const isAsRead = definition && readAt(this.scope.tree, path) === text;
    if (isAsRead && definition.value === text) return this.#written(definition);
    if (!text.includes('$')) return text;
    const order = definition?.order ?? Infinity;
    const template = (parts: VariableLine['parts']): Template =>
      new Template(text, { file: this, name, order, path, parts });
    return this.#once(pathId(path), () => {
      if (this.store.isSecret?.(path)) return text;
      // It is inside JSON, whose own escapes are read already.
      if (isAsRead) return definition.spelling?.startsWith("'") ? text : template(() => partsOf(text, 'none'));
      const parts = this.scope.partsOfSet(name, text, this.interpolates);
      return parts || (this.interpolates && !partsOf(text, 'none')) ? template(() => parts) : text;
    });
  }

  has(name: string): boolean {
    return this.cascade.some(({ scope }) => scope.definitionsOf(name).length > 0);
  }

  /** The line above `from` that sets `name`, if a further line of this file sets it again. */
  replaced(name: string, from: VariableLine): FoundVariable | undefined {
    const definitions = this.scope.definitionsOf(name);
    const above = definitions.findLast(({ order }) => order < from.order);
    return above && above !== definitions.at(-1) ? this.#found(name, this.#written(above)) : undefined;
  }

  /** The value that `name` ends with in this file. */
  final(name: string): FoundVariable | undefined {
    const [key, definition] = [this.scope.keyOf(name), this.scope.definitionsOf(name).at(-1)];
    const now = key && readAt(this.content, key);
    if (!key || isObject(now) || isEqual(now, readAt(this.scope.tree, key)))
      return definition && this.#found(name, this.#written(definition));
    if (now === undefined) return undefined;
    return this.#found(name, typeof now === 'string' ? this.mark(now, key) : `${now as string}`);
  }

  /** What `name` is in the files by the time that `from` is read. A higher file overrides all but a line's own name. */
  reached(name: string, from: VariableLine): FoundVariable | undefined {
    const rank = this.cascade.indexOf(this);
    const firstIn = (files: readonly FileOfVariables[]): FoundVariable | undefined =>
      files.reduce<FoundVariable | undefined>((found, file) => found ?? file.final(name), undefined);
    const isOwn = name === from.name;
    const isSetAbove = !isOwn && (this.scope.definitionsOf(name).at(-1)?.order ?? -1) < from.order;
    return (
      (isOwn ? undefined : firstIn(this.cascade.slice(0, rank))) ??
      this.replaced(name, from) ??
      (isSetAbove ? this.final(name) : undefined) ??
      firstIn(this.cascade.slice(rank + 1))
    );
  }

  #found(name: string, value: string | Template): FoundVariable {
    return { value, key: this.scope.keyOf(name), isSecret: this.scope.isSecret(name) };
  }

  #written(definition: Definition): string | Template {
    const { name, order, value, spelling = '' } = definition;
    if (definition.isDotenvx && !this.scope.expands) return value;
    if (!(this.scope.expands ? EXPANDED : INTERPOLATED).test(spelling)) return value;
    return this.#once(definition, () => {
      // With no brace to close it, `${` is more likely a piece of a password than a mistake.
      const orText = (): TemplatePart[] | undefined =>
        this.scope.expands && !/\}/.test(value.slice(value.indexOf('${'))) ? [value] : undefined;
      const parts = (): TemplatePart[] | undefined => partsOfSpelling(spelling) ?? orText();
      return new Template(value, { file: this, name, order, path: this.scope.keyOf(name) ?? [name], parts });
    });
  }

  #once(id: Definition | string, make: () => string | Template): string | Template {
    const known = this.#templates.get(id) ?? make();
    this.#templates.set(id, known);
    return known;
  }
}

function marked(node: unknown, mark: (text: string, path: Path) => unknown, path: Path): unknown {
  if (typeof node === 'string') return mark(node, path);
  if (isContainer(node)) for (const name of namesOf(node)) node[name] = marked(node[name], mark, [...path, name]);
  return node;
}

/** A copy of each layer's content in which the texts to expand are templates. */
export function withTemplates(layers: readonly { store: Store; content: unknown }[], interpolates: boolean): unknown[] {
  const files = layers.map(({ store, content }) => {
    const scope = store.expands ? store.variableScope : undefined;
    return scope && (interpolates || scope.expands)
      ? new FileOfVariables(store, scope, content, interpolates)
      : undefined;
  });
  return layers.map(({ store, content }, index) => {
    const file = files[index];
    if (!file && !(interpolates && store.expands)) return clone(content);
    if (file?.scope.cascade)
      file.cascade = files.flatMap((other) => (other && other.scope.cascade === file.scope.cascade ? other : []));
    const mark = (text: string, path: Path): unknown => {
      const namesStoredSecret = interpolates && SECRET_REFERENCE.test(text) && !text.includes('${');
      if (file && !namesStoredSecret) return file.mark(text, path);
      return (namesStoredSecret || text.includes('${')) && !store.isSecret?.(path) ? new Template(text) : text;
    };
    return marked(clone(content), mark, []);
  });
}
