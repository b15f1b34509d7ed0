import { isDeepStrictEqual } from 'node:util';
import type { Path } from '../../types/tree';
import confstack from '../index';
import { readStore } from '../tools';
import { failed, plural, wrongUsage } from './errors';
import type { Action, Flags } from './flags';
import { ask, canAsk, fileOrInput, readInputText, secureFromFlags } from './input';
import { holdsKeys, isBranch, isReference, keyedLeaves, notSet, pathOf, someOf, valueAt } from './keys';
import { rememberComments } from './moved-comments';
import { note, printWarning } from './output';
import { isNestedOtherwise, pathIn } from './spelling';
import { isStackNamed, readingOptions, withStack, type CommandStack } from './stack';
import { Target, valueAbove } from './target';

async function textFor(key: string, given: string | undefined): Promise<string> {
  if (given !== undefined) return given === '-' ? readInputText() : given;
  const answer = await ask(`Value of ${key}: `, { hidden: true });
  if (!answer) throw failed('No value was given, so nothing was set');
  return answer;
}

function parseJson(text: string): unknown {
  try {
    // The format would take blank text for an empty file.
    JSON.parse(text);
  } catch {
    throw wrongUsage('The value is not valid JSON');
  }
  return confstack.formats.json.parse(text);
}

/** The path that a write to `key` takes. A new key that is probably another one, spelled in another way, needs `--force`. */
function pathToWrite(target: Target, key: string, { force }: Flags, from?: Path): Path {
  const path = target.pathOf(key);
  const meant = force ? undefined : target.lookalikes.meantBy(path, key);
  if (meant !== undefined)
    throw failed(`${key} would be a new key. Did you mean ${meant}? --force writes it as it is`, key);
  // Both http_proxy and HTTP_PROXY may be meant, so this is no refusal.
  const namesake = force ? undefined : target.lookalikes.namesakeOf(path);
  if (namesake !== undefined && namesake !== from?.join(':')) printWarning(`${key} is a new key, beside ${namesake}`);
  return path;
}

const droppedZero = (key: string, advice: string): Error =>
  failed(`${key} holds a number, and as a number the new value would lose its last zero. ${advice}`, key);

function valueFor(target: Target, text: string, path: Path, flags: Flags): { value: unknown; old?: unknown } {
  if (flags.json || flags.text) return { value: flags.json ? parseJson(text) : text };
  const typed = target.typed(text, path);
  if (typed.dropsZero) throw droppedZero(path.join(':'), 'Pass --text to keep it as text, or --json for the number');
  return typed;
}

/** A new key has no type to follow, so `8080` stays text, which a program's schema will not take for a number. */
function warnOfUntyped({ spec }: CommandStack, { file }: Target, path: Path, value: unknown): void {
  if (typeof value !== 'string' || spec.namedBy === 'user' || spec.schema !== undefined) return;
  const type = /^(?:true|false)$/.test(value)
    ? 'boolean'
    : /^-?(?:0|[1-9]\d{0,8})(?:\.\d*[1-9])?$/.test(value) && 'number';
  if (type && file && !file.formatInUse.textual)
    printWarning(`${path.join(':')} is new, so it was saved as text. For a ${type}, set it again with --json`);
}

export const set: Action = ([key = '', given], flags) => {
  pathOf(key);
  if (flags.json && flags.text) throw wrongUsage('Give either --json or --text');
  if (given === undefined && !canAsk())
    throw wrongUsage(
      key.includes('=')
        ? 'Give the key and the value as two words, with no ='
        : 'Give a value, or - to read it from standard input',
    );
  return withStack(flags, 'create', async (stack) => {
    const target = new Target(stack, 'set');
    const path = pathToWrite(target, key, flags);
    const text = await textFor(key, given);
    const { value, old } = valueFor(target, text, path, flags);
    if (!flags.force) {
      const above = valueAbove(target.tree, path);
      if (above !== undefined) throw failed(`${above} has a value, which ${key} would replace. --force does that`);
      if (holdsKeys(valueAt(target.tree, path)) && !isBranch(value))
        throw failed(`${key} holds other keys, which would be lost. --force replaces them`);
    }
    target.set(path, value, { isHidden: given === undefined });
    await target.save(`Set ${key} in`, flags);
    if (value === text && ['number', 'boolean'].includes(typeof old) && !isReference(text))
      printWarning(`${key} was a ${typeof old} and is now text`);
    // What is typed at a prompt or piped in may be a secret, of which nothing is told.
    if (given === text && !flags.json && !flags.text && old === undefined) warnOfUntyped(stack, target, path, value);
    if (stack.target === 'local' && flags.profile !== undefined && flags.profile !== 'local' && flags.to === undefined)
      note(`That file is for every profile. --to ${flags.profile} writes to the profile's own`);
  });
};

/** The path of `key` in the target store, which must have a value there. The `length` of a list does not count. */
function existingPath(target: Target, key: string): Path {
  const path = pathIn(target.tree, key);
  const value = valueAt(target.tree, path);
  const isLength = path.at(-1) === 'length' && Array.isArray(valueAt(target.tree, path.slice(0, -1)));
  if (value === undefined || isLength) throw notSet(key, target.tree, ` in ${target.label}`);
  return path;
}

export const unset: Action = ([key = ''], flags) =>
  withStack(flags, 'change', async (stack) => {
    const target = new Target(stack, 'unset');
    target.remove(existingPath(target, key));
    await target.save(`Removed ${key} from`, flags);
  });

export const move: Action = ([fromKey = '', toKey = ''], flags) => {
  if (isDeepStrictEqual(pathOf(fromKey), pathOf(toKey))) throw wrongUsage('The two keys are the same');
  return withStack(flags, 'change', async (stack) => {
    const target = new Target(stack, 'move');
    const from = existingPath(target, fromKey);
    // To move a key to its own lookalike is the way to mend it.
    const isMending = isNestedOtherwise(from, pathOf(toKey));
    const to = isMending ? pathOf(toKey) : pathToWrite(target, toKey, flags, from);
    if (isDeepStrictEqual(from, to)) throw wrongUsage('The two keys are the same');
    const value = structuredClone(valueAt(target.tree, from));
    target.expectUnchanged(flags.force ? [from] : [from, to]);
    const isTaken = valueAt(target.tree, to) !== undefined && !isDeepStrictEqual(to.slice(0, from.length), from);
    target.remove(from);
    const obstacle = isTaken ? toKey : valueAbove(target.tree, to);
    if (obstacle !== undefined && !flags.force)
      throw failed(`${obstacle} is already set in ${target.label}. --force overwrites it`);
    target.set(to, value, { wasEncrypted: (inner) => target.isEncrypted([...from, ...inner]) });
    const restoreComments = target.file && (await rememberComments(target.file, from, to));
    await target.save(`Moved ${fromKey} to ${toKey} in`, flags, { moved: from });
    await restoreComments?.();
  });
};

/** The flags about a format are about the imported file. So is `--identity` with one's own store, which knows its key. */
function withoutSourceFlags(flags: Flags): Flags {
  const identity = isStackNamed(flags) ? flags.identity : undefined;
  return { ...flags, inputFormat: undefined, dialect: undefined, document: undefined, identity };
}

export const importFile: Action = ([given = ''], flags) =>
  withStack(withoutSourceFlags(flags), 'create', async (stack) => {
    const target = new Target(stack, 'import');
    const { file, content } = await fileOrInput(given);
    const source = await readStore(file, {
      content,
      role: flags.role,
      format: flags.inputFormat,
      ...readingOptions(flags),
      secure: await secureFromFlags(stack.spec.namedBy === 'user' ? flags : stack.spec),
      ...(flags.nest && { separator: '__', camelCase: true }),
    });
    const tree: unknown = source.get();
    const prefix = flags.prefix === undefined ? [] : pathToWrite(target, flags.prefix as string, flags);
    if (prefix.length === 0 && !holdsKeys(tree))
      throw failed(`${file} holds no keys. If it was misread, name its format with --input-format`);

    const entries = keyedLeaves(tree).map(({ path: own, value }) => {
      const path = [...prefix, ...own];
      const text = source.textAt?.(own) as string | undefined;
      if (text === undefined || flags.text) return { own, path, value: text ?? value };
      const typed = target.typed(text, path);
      if (typed.dropsZero && !isDeepStrictEqual(typed.value, typed.old))
        throw droppedZero(path.join(':'), 'Nothing was imported. Pass --text to keep text as it is, or a --schema');
      return { own, path, value: typed.value === text ? value : typed.value };
    });
    const changes = entries.filter(({ path, value }) => {
      const old = valueAt(target.tree, path);
      const addsNothing = holdsKeys(old) && isDeepStrictEqual(value, {});
      return !addsNothing && !isDeepStrictEqual(old, value);
    });
    if (!flags.force) {
      for (const { path } of changes) {
        const twin = target.lookalikes.twinOf(path);
        if (twin !== undefined)
          throw failed(`${path.join(':')} would be a new key beside ${twin}. Nothing was imported; --force adds it`);
      }
      const taken = changes.flatMap(({ path }) =>
        valueAt(target.tree, path) === undefined ? (valueAbove(target.tree, path) ?? []) : path.join(':'),
      );
      if (taken.length > 0)
        throw failed(
          `${target.label} already sets ${someOf([...new Set(taken)])}. Nothing was imported; --force overwrites`,
        );
      target.expectUnchanged(changes.map(({ path }) => path));
    }
    for (const { own, path, value } of changes)
      target.set(path, value, { wasEncrypted: (inner) => source.isSecret?.([...own, ...inner]) === true });
    await target.save(`Imported ${plural(changes.length, 'key')} into`, flags);
  });
