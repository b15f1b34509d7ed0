import { isDeepStrictEqual } from 'node:util';
import confstack from '../index';
import { readStore } from '../tools';
import { failed, plural, wrongUsage } from './errors';
import type { Action, Flags } from './flags';
import { ask, canAsk, fileOrInput, readInputText, secureFromFlags } from './input';
import { holdsKeys, isBranch, isReference, keyedLeaves, notSet, pathOf, valueAt } from './keys';
import { rememberComments } from './moved-comments';
import { printWarning } from './output';
import { isStackNamed, withStack } from './stack';
import { someOf, Target, valueAbove } from './target';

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

export const set: Action = ([key = '', given], flags) => {
  const path = pathOf(key);
  if (given === undefined && !canAsk()) throw wrongUsage('Give a value, or - to read it from standard input');
  return withStack(flags, 'create', async (stack) => {
    const target = new Target(stack);
    const text = await textFor(key, given);
    const { value, old } = flags.json ? { value: parseJson(text), old: undefined } : target.typed(text, path);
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
  });
};

/** The value of `key` in the target store, which must have one. The `length` of a list does not count. */
function existingValue(target: Target, key: string): unknown {
  const path = pathOf(key);
  const value = valueAt(target.tree, path);
  const isLength = path.at(-1) === 'length' && Array.isArray(valueAt(target.tree, path.slice(0, -1)));
  if (value === undefined || isLength) throw notSet(key, target.tree, ` in ${target.label}`);
  return value;
}

export const unset: Action = ([key = ''], flags) =>
  withStack(flags, 'change', async (stack) => {
    const target = new Target(stack);
    existingValue(target, key);
    target.remove(pathOf(key));
    await target.save(`Removed ${key} from`, flags);
  });

export const move: Action = ([fromKey = '', toKey = ''], flags) => {
  const [from, to] = [pathOf(fromKey), pathOf(toKey)];
  if (fromKey === toKey) throw wrongUsage('The two keys are the same');
  return withStack(flags, 'change', async (stack) => {
    const target = new Target(stack);
    const value = structuredClone(existingValue(target, fromKey));
    target.expectUnchanged(flags.force ? [from] : [from, to]);
    const isTaken = valueAt(target.tree, to) !== undefined && !toKey.startsWith(`${fromKey}:`);
    target.remove(from);
    const obstacle = isTaken ? toKey : valueAbove(target.tree, to);
    if (obstacle !== undefined && !flags.force)
      throw failed(`${obstacle} is already set in ${target.label}. --force overwrites it`);
    target.set(to, value, { wasEncrypted: (inner) => target.isEncrypted([...from, ...inner]) });
    const restoreComments = target.file && (await rememberComments(target.file, from, to));
    await target.save(`Moved ${fromKey} to ${toKey} in`, flags);
    await restoreComments?.();
  });
};

/** `--input-format` is about the imported file. So is `--identity` with one's own store, which knows its key. */
function withoutSourceFlags(flags: Flags): Flags {
  return { ...flags, inputFormat: undefined, identity: isStackNamed(flags) ? flags.identity : undefined };
}

export const importFile: Action = ([given = ''], flags) =>
  withStack(withoutSourceFlags(flags), 'create', async (stack) => {
    const target = new Target(stack);
    const { file, content } = await fileOrInput(given);
    const source = await readStore(file, {
      content,
      role: flags.role,
      format: flags.inputFormat,
      secure: await secureFromFlags(stack.spec.namedBy === 'user' ? flags : stack.spec),
      ...(flags.nest && { separator: '__', camelCase: true }),
    });
    const tree: unknown = source.get();
    const prefix = flags.prefix === undefined ? [] : pathOf(flags.prefix);
    if (prefix.length === 0 && !holdsKeys(tree))
      throw failed(`${file} holds no keys. If it was misread, name its format with --input-format`);

    const entries = keyedLeaves(tree).map(({ path: own, value }) => {
      const path = [...prefix, ...own];
      const text = source.textAt?.(own) as string | undefined;
      const typed = text === undefined ? text : target.typed(text, path).value;
      return { own, path, value: typed === text ? value : typed };
    });
    const changes = entries.filter(({ path, value }) => {
      const old = valueAt(target.tree, path);
      const addsNothing = holdsKeys(old) && isDeepStrictEqual(value, {});
      return !addsNothing && !isDeepStrictEqual(old, value);
    });
    if (!flags.force) {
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
