// The kq format. A save changes what its own role sees, and never what another role does.
import type { FileContext, Format, InlineSecrets, ReferringText } from '../../types/format';
import type { Change, Tree } from '../../types/tree';
import { ConfigError, usageError } from '../errors';
import { diff } from '../tree/diff';
import { childOf, namesOfBoth } from '../tree/equal';
import { dotenv } from './dotenv';
import { asScalar, cast, isQuoted, KQ_FILE, REFERENCE, RoleView, SHARED, uncast, uncommentedLength } from './kq/read';
import type { KqOptions, KqScalar } from './kq/read';
import { flatLocator, groupBy, insertion, intendedFlatTree, removal } from './lines';
import { replacement, separatorLike, spliceLines, textOfLines } from './lines';
import { lineEndOf, type Splice } from './splice';
import { cannotHold } from './storable';
import { verifyEdit } from './verify';

function spell(name: string, value: KqScalar, { lookup }: KqOptions, old = ''): string {
  if (typeof value !== 'string') return `${value}`;
  if (/[\r\n]/.test(value)) throw cannotHold([name], 'a line break', KQ_FILE);
  if (lookup && value.search(REFERENCE) !== -1)
    throw cannotHold([name], 'text that reads as a $ENV: reference', KQ_FILE);
  // kq-config itself makes a number of more than `cast` does, and decrypts only what has no quotes.
  const mayBeBare = value === value.trim() && !/^["']/.test(value) && (value === '' || Number.isNaN(Number(value)));
  const keepsQuotes = isQuoted(old) && !value.startsWith('ENC:');
  const spellings = [keepsQuotes ? old[0] + value + old[0] : [], mayBeBare ? value : [], `"${value}"`, `'${value}'`];
  const written = spellings.flat().find((text) => cast(text) === value && uncommentedLength(` ${text}`) > text.length);
  if (written === undefined) throw cannotHold([name], 'text with both kinds of quote before a #', KQ_FILE);
  return written;
}

function checkName(name: string): void {
  if (name !== name.toLowerCase())
    throw cannotHold([name], 'capitals in a name, since it reads in lower case', KQ_FILE);
  if (name !== name.trim() || /^(?:$|[#@]|::)|[=\r\n]|\s#/.test(name))
    throw cannotHold([name], 'a key with this name', KQ_FILE);
}

function additions(view: RoleView, eol: string, added: readonly [name: string, written: string][]): Splice[] {
  if (added.length === 0) return [];
  const { text, role, blocks } = view;
  const block = blocks.findLast(({ name }) => name === role);
  const last = block?.settings.at(-1);
  const model = last ?? blocks.flatMap(({ settings }) => settings).at(-1);
  const indent = model ? text.slice(model.start, model.nameStart) : '  ';
  const separatorFor = (name: string): string => (model ? separatorLike(text, model, name) : ' = ');
  const lines = added.map(([name, written]) => (indent + name + separatorFor(name) + written).trimEnd() + eol).join('');
  if (block) return [insertion((last ?? block).next, lines)];
  const gap = text.trim() === '' || text.endsWith(eol + eol) ? '' : eol;
  return [insertion(text.length, `${gap}::${role}${eol}${lines}::end${eol}`)];
}

/** When a role's own key is removed, the shared key of that name applies again. This adds its value to `intended`. */
function plan(view: RoleView, eol: string, before: Tree, intended: Tree, options: KqOptions): Splice[] {
  const own = groupBy(view.settingsIn(view.role), ({ name }) => name);
  const shared = new Map(view.role === SHARED ? [] : view.settingsIn(SHARED).map((setting) => [setting.name, setting]));
  const added: [string, string][] = [];
  const changed = namesOfBoth(intended, before).flatMap((name) => {
    const value = childOf(intended, name) as KqScalar | undefined;
    if (value === childOf(before, name)) return [];
    const repeats = own.get(name) ?? [];
    const [last, uncovered] = [repeats.at(-1), shared.get(name)];
    if (value === undefined) {
      const advice = `every role gets it from ::${SHARED}. Open the file with no role to remove it there`;
      if (!last) throw new ConfigError('INVALID', `Cannot remove ${name}: ${advice}`, { key: name });
      if (uncovered) intended[name] = cast(view.resolve(uncovered));
      return repeats.map(removal);
    }
    if (last)
      return replacement(view.text, last, spell(name, value, options, view.text.slice(last.valueStart, last.valueEnd)));
    checkName(name);
    added.push([name, spell(name, value, options)]);
    return [];
  });
  return changed.concat(additions(view, eol, added));
}

function editKq(text: string, changes: readonly Change[], options: KqOptions): string {
  const before = new RoleView(text, options).tree();
  const intended = intendedFlatTree(before, changes, KQ_FILE, asScalar);
  const edited = spliceLines(text, (ended, eol) => plan(new RoleView(ended, options), eol, before, intended, options));
  verifyEdit(intended, () => new RoleView(edited, options).tree(), changes, KQ_FILE);
  return edited;
}

/** `wanted`, with `$ENV:NAME` put back in each value that came from such a reference and has not changed. */
function withReferences({ text, role, read, wanted }: ReferringText): Tree {
  const view = new RoleView(text, { role });
  const content = { ...wanted };
  for (const [name, setting] of view.settings) {
    const written = view.resolve(setting);
    const isAsRead = childOf(wanted, name) === childOf(read, name);
    if (isAsRead && written.search(REFERENCE) !== -1) content[name] = cast(written);
  }
  return content;
}

/** What one role sees, as a file of its own: the lines that give the wanted keys, with no reference filled in. */
function copyKq(source: ReferringText): string {
  const { text, role, wanted } = source;
  const [view, eol] = [new RoleView(text, { role }), lineEndOf(text)];
  const blocks = [...new Set([SHARED, view.role])].flatMap((block) => {
    const kept = view.settingsIn(block).filter(({ name }) => childOf(wanted, name) !== undefined);
    return kept.length === 0 ? [] : `::${block}${eol}${textOfLines(text, kept)}::end${eol}`;
  });
  const own = blocks.join(eol);
  // Each reference stands for itself, so that new text which looks like one is still refused.
  const options = { role, lookup: (name: string) => `$ENV:${name}` };
  return editKq(own, diff(new RoleView(own, options).tree(), withReferences(source)), options);
}

const inlineSecrets: InlineSecrets = {
  texts: (text) => text.split(/[\r\n]/).flatMap((line) => /^[^#=]*=\s*(\S*)/.exec(line)?.[1] ?? []),
  settings: (text) =>
    new RoleView(text, {}).blocks.flatMap(({ name: block, settings }) =>
      settings.map(({ name, valueStart: start, valueEnd: end }) => ({
        block,
        name,
        start,
        end,
        text: text.slice(start, end),
      })),
    ),
  cast,
  uncast: (value) => uncast(value as KqScalar),
  changed: (tree, changes) => intendedFlatTree(tree, changes, KQ_FILE, asScalar),
};

/** The format with the store's role. The `.env` beside the file is read only for a name that the environment lacks. */
function forFile(context: FileContext): Format {
  const { role } = context;
  if (role && (typeof role !== 'string' || /[\r\n]|\s#|^\s*end\s*$/i.test(role)))
    throw usageError('`role` must be the name of a block, such as "server"');
  let beside: Record<string, string | undefined> | undefined;
  const parse = (text: string): Record<string, string> => dotenv.parse(text) as Record<string, string>;
  const find = (name: string): string | undefined =>
    process.env[name] ?? (beside ??= context.readBeside('.env', parse) ?? {})[name];
  // A document never changes, so it keeps the first answer for each name.
  const found = new Map<string, string | undefined>();
  return kqFormat({ role, lookup: (name) => found.get(name) ?? found.set(name, find(name)).get(name) });
}

/** The kq format as one role sees it. */
export function kqFormat(options: KqOptions): Format {
  return {
    textual: true,
    inlineSecrets,
    references: { unfilled: withReferences, copy: copyKq },
    parse: (text) => new RoleView(text, options).tree(),
    stringify: (data: unknown) => editKq('', [{ path: [], value: data }], options),
    edit: (text, changes) => editKq(text, changes, options),
    locate: (text) => flatLocator(text, [...new RoleView(text, options).settings.values()]),
    spell(text) {
      const view = new RoleView(text, options);
      const texts = new Map([...view.settings].map(([name, setting]) => [name, view.resolve(setting)]));
      return (path) => {
        const typed = path.length === 1 ? texts.get(path[0] as string) : undefined;
        return typed === undefined || typeof cast(typed) === 'string' ? undefined : typed;
      };
    },
  };
}

/** The `shared` block alone, with references left as text. */
export const kq: Format = { ...kqFormat({}), forFile };
