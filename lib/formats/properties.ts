// Java's .properties format: writing names and values so that Java reads them back, and editing in place.
import type { Format } from '../../types/format';
import type { Change, Path, Tree } from '../../types/tree';
import { childOf } from '../tree/equal';
import { isObject, PROTO } from '../tree/values';
import { flatLocator, groupBy, insertion, intendedFlatTree, removal, separatorLike } from './lines';
import { spliceLines, textOfLines } from './lines';
import { scanProperties, type PropertyLines } from './properties/read';
import type { Splice } from './splice';
import { cannotHold, needsOption, toStorable, type Storable } from './storable';
import { verifyEdit } from './verify';

const HOLDER = 'a .properties file';
const JOINT = '.';

const ESCAPES: Partial<Record<string, string>> = { '\t': '\\t', '\n': '\\n', '\r': '\\r', '\f': '\\f', '\\': '\\\\' };

/**
 * Only ASCII is written, which Java reads the same as ISO-8859-1 and as UTF-8. A last space is spelled out, since
 * editors strip it.
 */
function inAscii(text: string): string {
  const byCode = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}`;
  return text.replace(/[^ -~]|\\| $/g, (unit) => ESCAPES[unit] ?? byCode(unit));
}

const writtenName = (name: string): string => inAscii(name).replace(/[ =:]|^[#!<{`]/g, '\\$&');
const writtenValue = (value: string): string => inAscii(value).replace(/^[ =:]/, '\\$&');

function parse(text: string | Buffer): Tree {
  const tree: Tree = {};
  for (const { name, value } of scanProperties(String(text))) if (name !== PROTO) tree[name] = value;
  return tree;
}

function asText(value: Storable, path: Path): string {
  if (Array.isArray(value)) throw needsOption(path, 'a list', HOLDER, 'parseValues');
  if (isObject(value) || path.length > 1)
    throw needsOption(path, 'nested keys (a:b, where it has a.b)', HOLDER, 'separator');
  return `${value}`;
}

function withValue(text: string, property: PropertyLines, value: string): Splice {
  const { nameEnd, valueStart, valueEnd } = property;
  if (property.value !== '' && value !== '') return { start: valueStart, end: valueEnd, text: writtenValue(value) };
  const typed = text.slice(nameEnd, valueStart);
  if (value === '') return { start: nameEnd, end: valueEnd, text: typed.includes('\\') ? '=' : typed.trimEnd() };
  const separator = /^[ \t]+[=:]$/.test(typed) ? `${typed} ` : typed || '=';
  return { start: nameEnd, end: valueEnd, text: separator + writtenValue(value) };
}

/** A name alone, or one whose value starts on the next line, shows no separator to follow. */
const showsSeparator = (text: string, { nameEnd, valueStart, value }: PropertyLines): boolean =>
  value !== '' && !text.slice(nameEnd, valueStart).includes('\\');

/** The groups that a name is in, closest first: `a.b.` and `a.` for `a.b.c`. Deeper ones are not told apart. */
function groupsOf(name: string): string[] {
  const parts = name.split(JOINT, 6).slice(0, -1);
  return parts.map((_, dropped) => parts.slice(0, parts.length - dropped).join(JOINT) + JOINT);
}

/** A new property goes after the last of its group, or else at the end, in the style of the one before it. */
function additions(text: string, eol: string, all: PropertyLines[], added: [string, unknown][]): Splice[] {
  if (added.length === 0) return [];
  const lastOf = new Map<string, PropertyLines>();
  for (const property of all) for (const group of groupsOf(property.name)) lastOf.set(group, property);
  const usual = all.findLast((property) => showsSeparator(text, property));
  return added.map(([name, value]) => {
    const relative = groupsOf(name)
      .map((group) => lastOf.get(group))
      .find(Boolean);
    const model = relative && showsSeparator(text, relative) ? relative : usual;
    const written = writtenName(name);
    // After an empty name, a space would pass for indentation.
    const head =
      model && name
        ? text.slice(model.start, model.nameStart) + written + separatorLike(text, model, written)
        : `${written}=`;
    return insertion(relative?.next ?? text.length, head + writtenValue(value as string) + eol);
  });
}

function plan(text: string, eol: string, intended: Tree): Splice[] {
  const all = scanProperties(text);
  const byName = groupBy(all, ({ name }) => name);
  const changed = [...byName].flatMap(([name, repeats]) => {
    const [value, last] = [childOf(intended, name), repeats.at(-1) as PropertyLines];
    if (name === PROTO || value === last.value) return [];
    return value === undefined ? repeats.map(removal) : withValue(text, last, value as string);
  });
  const fresh = Object.entries(intended).filter(([name]) => !byName.has(name));
  const added = additions(text, eol, all, fresh);
  // A last line that ends in a backslash would swallow a new one, so a blank line ends it.
  const final = all.at(-1);
  const staysOpen = final?.isOpen && !changed.some(({ end }) => end >= final.valueEnd);
  if (staysOpen && added.some(({ start }) => start === text.length))
    changed.push(insertion(text.length, text.slice(final.valueEnd)));
  return changed.concat(added);
}

function edit(text: string, changes: readonly Change[]): string {
  const intended = intendedFlatTree(parse(text), changes, HOLDER, asText);
  const edited = spliceLines(text, (ended, eol) => plan(ended, eol, intended));
  verifyEdit(intended, () => parse(edited), changes, HOLDER);
  return edited;
}

/** Nested keys get the names that Java programs give them: `db.host` and `hosts[0]`. */
function flatten(value: Storable, name: string, flat: Map<string, Storable>): void {
  if (!isObject(value)) {
    if (flat.has(name)) throw cannotHold([name], 'two keys that give this one name', HOLDER);
    flat.set(name, value);
  } else if (Object.keys(value).length === 0) flatten('', name, flat);
  else {
    for (const [part, child] of Object.entries(value))
      flatten(child, Array.isArray(value) ? `${name}[${part}]` : name + JOINT + part, flat);
  }
}

function stringify(data: unknown): string {
  const tree = toStorable(data, []);
  if (!isObject(tree) || Array.isArray(tree)) return edit('', [{ path: [], value: tree }]);
  const flat = new Map<string, Storable>();
  for (const [name, value] of Object.entries(tree)) flatten(value, name, flat);
  return edit('', [{ path: [], value: Object.fromEntries(flat) }]);
}

export const properties: Format = {
  textual: true,
  otherEncoding: 'latin1',
  parse,
  stringify,
  locate: (text) => flatLocator(text, scanProperties(text)),
  edit,
  variables: {
    namesNestedKeys: true,
    isName: () => true,
    only(text, isWanted) {
      const wanted = scanProperties(text).filter(({ name }) => isWanted(name));
      return textOfLines(text, wanted);
    },
  },
};
