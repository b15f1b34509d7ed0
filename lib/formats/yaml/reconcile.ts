import type { Change, Tree } from '../../../types/tree';
import { childOf, isEqual, namesOfBoth } from '../../tree/equal';
import { isContainer, isTree, namesOf, PROTO } from '../../tree/values';
import { alignItems, withoutMoves, type Alignment } from '../align';
import { Copier } from './copier';
import { allEntriesOf, inheritedFrom, isCollection, isEmpty, kindOf, resolved } from './nodes';
import type { AliasNode, CollectionNode, ScalarNode, YamlEntry, YamlNode } from './nodes';
import { replaceValue, type Patch, type YamlPlace } from './patch';
import { rearrange, Rearrangement } from './rearrange';
import { Extension, keyText } from './render';

/**
 * The part of a value that the paths of the changes lead to: all of it, some of its children, or none.
 * That part must read back as it was given. The rest may change along with the anchors that it refers to.
 */
type Named = 'all' | Map<string, Named> | undefined;

export function namedBy(changes: readonly Change[]): Named {
  const mark = (named: Named, path: Change['path'], depth: number): Named => {
    const name = path[depth];
    if (named === 'all' || name === undefined) return 'all';
    const children = named ?? new Map<string, Named>();
    return children.set(name, mark(children.get(name), path, depth + 1));
  };
  return changes.reduce<Named>((named, { path }) => mark(named, path, 0), undefined);
}

function namedIn(named: Named, name: string): Named {
  return named === 'all' ? named : named?.get(name);
}

/** The value of a place that takes `inherited` from an anchor, once the named parts are as `wanted`. */
function inheritedExceptNamed(inherited: unknown, wanted: unknown, named: Named): unknown {
  if (named === undefined) return inherited;
  if (named === 'all' || !isTree(inherited) || !isTree(wanted)) return wanted;
  const tree: Tree = {};
  for (const name of namesOfBoth(inherited, wanted)) {
    const child = inheritedExceptNamed(childOf(inherited, name), childOf(wanted, name), named.get(name));
    if (child !== undefined) tree[name] = child;
  }
  return tree;
}

/** An empty `{}` or `[]` that gains entries is rewritten in block style, unless it becomes a list of scalars. */
function needsBlockStyle({ entries, start, end }: CollectionNode, wanted: Tree, text: string): boolean {
  if (entries.length > 0 || namesOf(wanted).length === 0 || text.slice(start, end).includes('#')) return false;
  return !Array.isArray(wanted) || wanted.some(isContainer);
}

/** The keys to write beside a merge of `base` so that it reads as `wanted`. Undefined if a key of `base` must go. */
function overridesOf(base: unknown, wanted: unknown): Tree | undefined {
  if (!isTree(base) || !isTree(wanted) || !namesOf(base).every((name) => Object.hasOwn(wanted, name))) return undefined;
  return Object.fromEntries(Object.entries(wanted).filter(([name, value]) => !isEqual(childOf(base, name), value)));
}

/** What an edit may keep of the old text. */
export interface Limits {
  /** Block scalars that must be written in quotes. */
  toQuote: ReadonlySet<YamlNode>;
  /** Whether a list item that moves takes its very text along, and a copy its aliases. Otherwise both are written out. */
  moves: boolean;
}

/** Walks a document in the order of its new text, so that each anchor is settled before its aliases are met. */
export class Reconciler {
  /** The block scalars that were left as they are. */
  readonly blockScalars: ScalarNode[] = [];
  /** The new value of each anchor that is still there. Users of the others are given the old value in full. */
  #anchors = new Map<YamlNode, unknown>();
  readonly #copier: Copier;

  constructor(
    private readonly patch: Patch,
    private readonly limits: Limits,
  ) {
    this.#copier = new Copier(
      patch.text,
      (alias, value) => limits.moves && this.#anchors.has(alias.target) && isEqual(this.#current(alias), value),
    );
  }

  /** Makes `node` read as `wanted`, and returns what it will read as once changed anchors have flowed into it. */
  value(node: YamlNode, place: YamlPlace, wanted: unknown, named: Named): unknown {
    if (node.kind === 'alias') return this.#alias(node, place, wanted, named);
    if (node.kind !== kindOf(wanted)) {
      if (place.entry || !isEmpty(node) || !isEqual(wanted, {})) replaceValue(this.patch, node, place, wanted);
      return wanted;
    }
    const result = isCollection(node)
      ? this.#collection(node, place, wanted as Tree, named)
      : this.#scalar(node, place, wanted);
    if (node.anchor) this.#anchors.set(node, result);
    return result;
  }

  #scalar(node: ScalarNode, place: YamlPlace, wanted: unknown): unknown {
    if (!isEqual(node.value, wanted) || this.limits.toQuote.has(node)) replaceValue(this.patch, node, place, wanted);
    else if (node.header) this.blockScalars.push(node);
    return wanted;
  }

  #current(node: YamlNode): unknown {
    return node.kind === 'alias' && this.#anchors.has(node.target) ? this.#anchors.get(node.target) : node.value;
  }

  #alias(node: AliasNode, place: YamlPlace, wanted: unknown, named: Named): unknown {
    const current = this.#current(node);
    const result = inheritedExceptNamed(current, wanted, named);
    const hasAnchor = this.#anchors.has(node.target);
    if (hasAnchor && isEqual(current, result)) return result;
    // A merge key does not bring a tag along.
    const overrides = hasAnchor && !resolved(node).tag ? overridesOf(current, result) : undefined;
    const written = overrides ? this.#extension(node, overrides) : this.#copier.value(node.target, result);
    replaceValue(this.patch, node, place, written);
    return result;
  }

  #extension(alias: AliasNode, overrides: Tree): Extension {
    const entries = new Map(allEntriesOf(alias).map((entry) => [entry.name, entry]));
    const copies = Object.entries(overrides).map(([name, value]): [string, unknown] => {
      const entry = entries.get(name);
      return [name, entry ? this.#copier.pair(entry, value) : value];
    });
    return new Extension(this.patch.text.slice(alias.start, alias.end), Object.fromEntries(copies));
  }

  #collection(node: CollectionNode, place: YamlPlace, wanted: Tree, named: Named): unknown {
    const needsBraces = node.layout === 'pair' && !isEqual(namesOf(node.value as Tree), namesOf(wanted));
    if (needsBraces || needsBlockStyle(node, wanted, this.patch.text)) {
      replaceValue(this.patch, node, place, this.#copier.value(node, wanted));
      return wanted;
    }
    const plan = new Rearrangement();
    const result = Array.isArray(wanted) ? this.#seq(node, wanted, named, plan) : this.#map(node, wanted, named, plan);
    rearrange(this.patch, node, plan, place.entry);
    return result;
  }

  #entry(parent: CollectionNode, entry: YamlEntry, wanted: unknown, named: Named): unknown {
    const { key, name } = entry;
    const inFlow = parent.layout !== 'block';
    if (key?.anchor) this.#anchors.set(key, key.value);
    if (key?.kind === 'alias' && !(this.#anchors.has(key.target) && this.#current(key) === key.value)) {
      this.patch.replace(key, keyText(name, this.patch.style, inFlow));
    }
    return this.value(entry.node, { entry, inFlow }, wanted, named);
  }

  #seq(node: CollectionNode, wanted: unknown[], given: Named, plan: Rearrangement): unknown[] {
    const items = Array.from(wanted, (item) => item ?? null);
    const { origins, named } = this.#origins(node, items, given);
    const staying = withoutMoves(origins);
    const kept = new Set(staying);
    node.entries.forEach((entry, index) => kept.has(index) || plan.removed.add(entry));
    let previous: YamlEntry | undefined;
    return items.map((value, index) => {
      const entry = node.entries[origins[index] ?? -1];
      if (entry && staying[index] !== undefined)
        return this.#entry(node, (previous = entry), value, namedIn(named, entry.name));
      if (entry && !this.limits.moves) {
        plan.add(previous, { name: `${index}`, value: this.#copier.pair(entry, value) });
        return value;
      }
      const { splices } = this.patch;
      const mark = splices.length;
      if (entry) this.#entry(node, entry, value, 'all');
      plan.add(previous, { name: `${index}`, value, move: entry && { entry, splices: splices.splice(mark) } });
      return value;
    });
  }

  /** The old index of each item. Once items have shifted, the changes' paths no longer tell which were named. */
  #origins(node: CollectionNode, items: unknown[], named: Named): { origins: Alignment; named: Named } {
    const isSameLength = items.length === node.entries.length;
    if (!isSameLength || named !== undefined) {
      const origins = alignItems(node.value as unknown[], items, { moves: true });
      if (!isSameLength || origins.some((old, index) => old !== index)) return { origins, named: 'all' };
    }
    return { origins: items.map((_, index) => index), named };
  }

  /** What a merge key brings in now. It cannot stay if it lost an anchor, or brings in a name that must go. */
  #merge(parent: CollectionNode, entry: YamlEntry, wanted: Tree, named: Named): { inherited: Tree; stays: boolean } {
    const { node } = entry;
    const sources = node.kind === 'seq' ? node.entries.map((item) => item.node) : [node];
    const inherited = inheritedFrom(sources.flatMap((source) => this.#current(source)));
    const stays =
      sources.every((source) => source.kind !== 'alias' || this.#anchors.has(source.target)) &&
      namesOf(inherited).every((name) => namedIn(named, name) === undefined || Object.hasOwn(wanted, name));
    return { inherited: stays ? inheritedFrom(this.#entry(parent, entry, node.value, undefined)) : inherited, stays };
  }

  #map(node: CollectionNode, wanted: Tree, named: Named, plan: Rearrangement): Tree {
    const result: Tree = {};
    let merge: { inherited: Tree; stays: boolean; after: YamlEntry | undefined } | undefined;
    let last: YamlEntry | undefined;
    for (const entry of node.entries) {
      const { name } = entry;
      let stays = true;
      if (entry.isMerge) ({ stays } = merge = { ...this.#merge(node, entry, wanted, named), after: last });
      else if (name === PROTO) this.#entry(node, entry, entry.node.value, undefined);
      else if (Object.hasOwn(wanted, name)) result[name] = this.#entry(node, entry, wanted[name], namedIn(named, name));
      else stays = false;
      if (stays) last = entry;
      else plan.removed.add(entry);
    }
    let sources: Map<string, YamlEntry> | undefined;
    for (const name of namesOfBoth(wanted, merge?.inherited ?? {})) {
      if (Object.hasOwn(result, name)) continue;
      const inherited = merge && childOf(merge.inherited, name);
      const value = inheritedExceptNamed(inherited, childOf(wanted, name), namedIn(named, name));
      if (value === undefined) continue;
      result[name] = value;
      const isWrittenOut = merge?.stays === false && inherited !== undefined;
      if (!isWrittenOut && isEqual(inherited, value)) continue;
      const source = merge && (sources ??= new Map(allEntriesOf(node).map((entry) => [entry.name, entry]))).get(name);
      if (isWrittenOut) plan.add(merge?.after, { name, value: source ? this.#copier.entry(source, value) : value });
      else plan.add(last, { name, value: source ? this.#copier.pair(source, value) : value });
    }
    return result;
  }
}
