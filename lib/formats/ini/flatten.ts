// Turns the tree that a program wants into the sections and keys that a file's owner should read.
import type { Path, Tree } from '../../../types/tree';
import { childOf, isEqual } from '../../tree/equal';
import { isObject, isTree, namesOf } from '../../tree/values';
import { cannotHold } from '../storable';
import { fromText, type Dialect, type Owner } from './model';
import { blockIn, presented } from './owned';
import { isOwnedName, isRepeatedInPhp, ownedHeader, ownedSpelling } from './spell';

/** Finds how `tree` spells a name, where the owner takes several spellings for one. */
function spellingsIn(tree: Tree, idOf = (name: string): string => name): (name: string) => string {
  const spellings = new Map(namesOf(tree).map((name) => [idOf(name), name]));
  return (name) => spellings.get(idOf(name)) ?? (spellings.set(idOf(name), name) && name);
}

function treeAt(parent: unknown, name: string): Tree | undefined {
  const child = isTree(parent) ? childOf(parent, name) : undefined;
  return isTree(child) ? child : undefined;
}

export class Flattener {
  readonly #dialect: Dialect;
  readonly #owner: Owner;
  /** What the owner reads now, and what it should read. */
  readonly #old: Tree;
  readonly #flat: Tree = {};
  readonly #sectionNamed: (name: string) => string;
  /** Run last: two paths may lead to one key, and then the value that was set wins. */
  readonly #writes: (() => void)[] = [];

  constructor(dialect: Dialect, owner: Owner, old: Tree) {
    [this.#dialect, this.#owner, this.#old] = [dialect, owner, old];
    this.#sectionNamed = spellingsIn(old, owner.sectionId);
  }

  flatten(before: Tree, intended: Tree): Tree {
    this.#visit([], before, intended);
    for (const write of this.#writes) write();
    return this.#flat;
  }

  /** To the owner a key and a section of one name are unrelated, so setting one does not remove the other. */
  #keepDisplaced(path: Path, header: string, before: Tree, intended: Tree): void {
    for (const name of namesOf(before)) {
      const [was, value] = [before[name], childOf(intended, name)];
      if (value === undefined || isTree(was) === isTree(value)) continue;
      if (isTree(was)) this.#visit([...path, name], was, was);
      else (this.#flat[header] as Tree)[name] = treeAt(this.#old, header)?.[name];
    }
  }

  #visit(path: Path, before: Tree | undefined, intended: Tree): void {
    const { nests, holder, hasTopKeys, keyId } = this.#owner;
    const header = this.#sectionNamed(path.join('.'));
    const old = path.length === 0 ? this.#old : treeAt(this.#old, header);
    const isSection = (name: string): boolean => isTree(intended[name]) && (path.length === 0 || nests !== 'blocks');
    const keys = namesOf(intended).filter((name) => !isSection(name));
    if (path.length > 1 && !nests) throw cannotHold(path, 'a section within a section', holder);
    if (old || keys.length > 0 || (!before && namesOf(intended).length === 0)) {
      if (!old && ownedHeader(this.#dialect, header) === undefined)
        throw cannotHold(path, 'a section with this name', holder);
      const section = path.length === 0 ? this.#flat : (treeAt(this.#flat, header) ?? (this.#flat[header] = {}));
      const keyNamed = spellingsIn(old ?? {}, keyId);
      for (const name of keys) {
        const [key, value, at] = [keyNamed(name), intended[name], [...path, name]];
        const held = old && childOf(old, key);
        if (before && isEqual(childOf(before, name), value)) section[key] = held;
        else if (path.length === 0 && held === undefined && !hasTopKeys)
          throw cannotHold(at, 'a key outside a section', holder);
        else if (held === undefined && !isOwnedName(this.#dialect, key))
          throw cannotHold(at, 'a key with this name', holder);
        else this.#writes.push(() => this.#put(section, key, this.#held(at, value, held)));
      }
    }
    if (before && path.length > 0 && nests !== 'blocks') this.#keepDisplaced(path, header, before, intended);
    for (const name of namesOf(intended).filter(isSection)) {
      this.#visit([...path, name], treeAt(before, name), intended[name] as Tree);
    }
  }

  #put(section: Tree, key: string, value: unknown): void {
    if (value === undefined) delete section[key];
    else section[key] = value;
  }

  /** What the key should read back as. A key that is repeated no times is gone, and one that is given once is no list. */
  #held(path: Path, value: unknown, old: unknown): unknown {
    const { lists, holder } = this.#owner;
    if (isTree(value)) return this.#scalar(path, this.#block(path, value, old));
    if (!Array.isArray(value)) {
      const staysBelow = lists === 'lines' && typeof old === 'string' && old.startsWith('\n');
      const isBelow = staysBelow && typeof value === 'string' && /^[^\n]+\n/.test(value);
      return isEqual(presented(this.#owner, old), value) ? old : this.#scalar(path, isBelow ? `\n${value}` : value);
    }
    if (!lists) throw cannotHold(path, 'a list', holder);
    const items = value.map((item, index) => {
      const at = [...path, `${index}`];
      if (isObject(item)) throw cannotHold(at, 'a list of anything but single values', holder);
      if (lists === 'lines' && !/^[^\n]+$/.test(`${item}`))
        throw cannotHold(at, 'an item that is not one line', holder);
      return Array.isArray(old) && old.includes(item) ? (item as unknown) : this.#scalar(at, item);
    });
    if (lists === 'lines') return this.#scalar(path, items.map((item) => `\n${item as string}`).join(''));
    return items.length > (lists === 'brackets' && !isRepeatedInPhp(path) ? 0 : 1) ? items : items[0];
  }

  /** Lines that still say the same keep their spacing. */
  #block(path: Path, block: Tree, old: unknown): string {
    const lines = new Map((typeof old === 'string' ? blockIn(old) : undefined)?.map((line) => [line[0], line]));
    const lineFor = (name: string): string => {
      const [text, known] = [isObject(block[name]) ? '\n' : `${block[name] as string}`, lines.get(name)];
      const line = known?.[1] === text ? known[2] : `${name} = ${text}`.trim();
      if (isEqual(blockIn(`\n${line}`), [[name, text, line]])) return `\n${line}`;
      throw cannotHold([...path, name], 'this name or value under a key', this.#owner.holder);
    };
    return namesOf(block).map(lineFor).join('');
  }

  /** Where there are no quotes, the word `true` and the boolean are one. */
  #scalar(path: Path, value: unknown): unknown {
    const text = `${value as string}`;
    const readings = [value, text, fromText(text)];
    const index = readings.findIndex((reading) => ownedSpelling(this.#dialect, reading) !== undefined);
    if (index === -1) throw cannotHold(path, 'this value, as it would read back differently', this.#owner.holder);
    return readings[index];
  }
}
