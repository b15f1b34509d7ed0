// Traces values to the layers that gave them, for `explain()` and for the problems in an error.
import { existsSync } from 'node:fs';
import { isAbsolute, relative } from 'node:path';
import type { Explanation, Origin, Problem } from '../../types/resolve';
import type { Key, Path } from '../../types/tree';
import { ConfigError } from '../errors';
import { readAt } from '../tree/access';
import { isEqual } from '../tree/equal';
import { joinKey, pathId, startsWith, toPath } from '../tree/path';
import { isContainer, isObject, isTree, namesOf } from '../tree/values';
import type { Issue } from './schema/schema';
import { scalarPathIn, secretsOf, type Secrets } from './secrets';
import { cureForVariable, respelt } from './slips';
import { closest } from './suggest';
import { adviceToSet, variablesFor } from './variables';
import type { Layer, Values, View } from './view';

/** Each layer that holds something at `path`, the winner first. A place is worked out only when it is asked for. */
function* originsOf(view: Values, secrets: Secrets, path: Path): Generator<Origin, undefined> {
  for (const override of view.overrides.toReversed()) {
    const isAbove = startsWith(path, override.path);
    if (!isAbove && !startsWith(override.path, path)) continue;
    const below = override.path.slice(path.length);
    const nested = below.reduceRight((value, name) => ({ [name]: value }), override.value);
    const value = isAbove ? readAt(nested, path.slice(override.path.length)) : nested;
    yield { store: 'override', value: secrets.redact(path, value) };
  }
  let isHeld = false;
  for (const [index, { name, store, content }] of view.layers.entries()) {
    // Text that a schema or a reference made into an object is the origin of what that holds.
    const held = scalarPathIn(content, path);
    const isInsideText = held && held.length < path.length;
    if (!held || (isInsideText && (isHeld || !view.isUnpacked(index, held) || readAt(view.input, path) === undefined)))
      continue;
    isHeld = true;
    const value = isInsideText ? readAt(view.input, path) : readAt(content, path);
    yield { store: name, value: secrets.redact(path, value), ...store.origin?.(held) };
  }
  const declared = view.settings.schema?.shape.at(path).defaultValue;
  const isFromSchema =
    view.settings.schema && !isHeld && view.overrides.every((override) => !startsWith(path, override.path));
  // Not the declared default, which may have been left out or transformed.
  const value = isFromSchema ? readAt(view.tree, path) : declared;
  if (value !== undefined) yield { store: 'schema', value: secrets.redact(path, value) };
}

export function explain(view: Values, key: Key): Explanation {
  const [path, secrets] = [toPath(key), secretsOf(view)];
  const value = secrets.redact(path, view.peek(key, path));
  return { key: joinKey(path), value, origins: [...originsOf(view, secrets, path)] };
}

/** The message lists this many; `problems` has them all. */
const MOST_LISTED = 100;
const LONGEST_QUOTE = 60;
const BLANK_ADVICE = `env({ blank: 'unset' })`;

const idOf = ({ path, kind, text }: Issue): string => pathId([...path, kind === 'missing' ? kind : text]);

/** The issues of `after` that `before` did not have. What is missing inside something that was missing is not new. */
export function newIssues(before: View, after: View): Issue[] {
  const found = after.issues();
  if (found.length === 0) return found;
  const known = new Set(before.issues().map(idOf));
  const wasMissing = (path: Path): boolean =>
    [...path, ''].some((_, length) => known.has(idOf({ path: path.slice(0, length), kind: 'missing', text: '' })));
  const isSameValue = (path: Path): boolean => {
    const value = readAt(after.input, path);
    return isContainer(value) || isEqual(value, readAt(before.input, path));
  };
  return found.filter((issue) =>
    issue.kind === 'missing' ? !wasMissing(issue.path) : !known.has(idOf(issue)) || !isSameValue(issue.path),
  );
}

function quote(value: unknown): string {
  if (isObject(value)) return Array.isArray(value) ? 'an array' : 'an object';
  const text =
    typeof value === 'string' ? JSON.stringify(value) : typeof value === 'function' ? 'a function' : String(value);
  return text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text;
}

function describe(view: View, secrets: Secrets, { path, kind, text, mayQuoteValue }: Issue): string {
  const value = readAt(view.input, path);
  if (kind === 'missing' && mayQuoteValue) return secrets.showIn(text) ? 'is required' : `is required: ${text}`;
  if (kind !== 'invalid') return text;
  const hidden = secrets.within(path, value).map(String);
  if (mayQuoteValue) {
    // A library may shorten or escape what it quotes, so look for the start of each secret.
    const starts = hidden
      .map((secret) => secret.slice(0, 3))
      .flatMap((start) => [start, JSON.stringify(start).slice(1, -1)]);
    if (starts.some((start) => start !== '' && text.includes(start)) || secrets.showIn(text))
      return 'is not valid (the reason would show a secret)';
    return hidden.length > 0 || isObject(value) || text.includes(quote(value))
      ? `is not valid: ${text}`
      : `is not valid: ${text} (got ${quote(value)})`;
  }
  if (isObject(value)) return text.startsWith('must be ') ? `${text}, got ${quote(value)}` : text;
  return hidden.length > 0 ? text : `${text}, got ${quote(value)}`;
}

/** An unknown object has no flag or variable of its own, so the first value in it stands for it. */
function originOf(view: View, secrets: Secrets, { path, kind }: Issue): Origin | undefined {
  if (kind === 'missing' || path.length === 0) return undefined;
  const origin = originsOf(view, secrets, path).next().value;
  const value = readAt(view.input, path);
  const inner = origin && !origin.name && !origin.file && isTree(value) ? namesOf(value)[0] : undefined;
  const name =
    inner === undefined ? undefined : originOf(view, secrets, { path: [...path, inner], kind, text: '' })?.name;
  return origin && name ? { ...origin, name } : origin;
}

/** The declared key that an unknown one is probably a misspelling of. */
function meantBy(view: View, path: Path): Path | undefined {
  const parent = path.slice(0, -1);
  const shape = view.settings.schema?.shape;
  const name = closest(path.at(-1) ?? '', shape?.at(parent).names ?? []);
  // One part of a schema may refuse a key that another names.
  if (!shape || name === path.at(-1)) return undefined;
  return respelt(shape, path) ?? (name === undefined ? undefined : [...parent, name]);
}

const storeOf = (view: View, origin: Origin | undefined): Layer['store'] | undefined =>
  view.layers.find(({ name }) => name === origin?.store)?.store;

function didYouMean(view: View, path: Path, origin: Origin | undefined, meant: Path): string {
  const store = storeOf(view, origin);
  return `. Did you mean ${joinKey(meant)}?${store ? cureForVariable(store, path, meant) : ''}`;
}

function toProblem(view: View, secrets: Secrets, issue: Issue, isWrite: boolean): Problem {
  const origin = originOf(view, secrets, issue);
  const meant = issue.kind === 'unknown' ? meantBy(view, issue.path) : undefined;
  if (origin && isWrite) for (const part of ['line', 'column'] as const) delete origin[part];
  // A misspelt `pasword` holds a password all the same.
  if (origin && meant) origin.value = secrets.redact(meant, origin.value);
  const message = describe(view, secrets, issue) + (meant ? didYouMean(view, issue.path, origin, meant) : '');
  const isUnset = issue.kind === 'missing' && !isWrite;
  const variables = isUnset ? variablesFor(view.stack, issue.path, view.settings.schema?.shape.at(issue.path)) : [];
  return { key: joinKey(issue.path), message, ...(origin && { origin }), ...(variables.length > 0 && { variables }) };
}

function placeOf(origin: Origin | undefined): string {
  if (!origin) return '';
  const { store, file, line, column, name } = origin;
  if (file === undefined || (name !== undefined && line === undefined))
    return name === undefined ? store : `${store} ${name}`;
  const nearby = isAbsolute(file) ? relative('.', file) : file;
  return [nearby.startsWith('..') ? file : nearby, line, column].filter((part) => part !== undefined).join(':');
}

/** When none of the files is there, the likely cause of missing keys is a wrong path or working folder. */
function absentFilesOf({ layers }: View): string[] {
  const filed = layers.filter(({ store }) => store.type === 'file' && 'file' in store);
  const files = filed.map(({ store }) => (store as { file?: string }).file as string);
  const isAbsent = ({ content }: Layer, index: number): boolean =>
    isEqual(content, {}) && !existsSync(files[index] as string);
  return files.length > 0 && filed.every(isAbsent) ? [`No file was found. Looked for ${files.join(', ')}`] : [];
}

/** One error for all the issues. A refused write has no line yet, so `isWrite` leaves lines out. */
export function invalidError(view: View, issues: readonly Issue[], isWrite = false): ConfigError {
  const secrets = secretsOf(view);
  const distinct = [...new Map(issues.map((issue) => [idOf(issue), issue])).values()];
  const problems = distinct.map((issue) => toProblem(view, secrets, issue, isWrite));
  const listed = problems.slice(0, MOST_LISTED).map((problem) => ({ ...problem, place: placeOf(problem.origin) }));
  const width = Math.max(...listed.map(({ place }) => place.length));
  const lines = listed.map(
    ({ place, key, message, variables }) =>
      `  ${width > 0 ? `${place.padEnd(width)}  ` : ''}${key || 'The configuration'} ${message}${adviceToSet(variables)}`,
  );
  if (problems.length > listed.length) lines.push(`  and ${problems.length - listed.length} more`);
  if (!isWrite && distinct.some(({ kind }) => kind === 'missing')) lines.push(...absentFilesOf(view));
  const hasBlank = listed.some(
    ({ origin }) => origin?.value === '' && !origin.file && storeOf(view, origin)?.type === 'env',
  );
  if (hasBlank) lines.push(`With ${BLANK_ADVICE}, an empty variable counts as not set`);
  const heading = `Invalid configuration (${problems.length} ${problems.length === 1 ? 'problem' : 'problems'}):`;
  return new ConfigError('INVALID', [heading, ...lines].join('\n'), {
    problems,
    advice: distinct.reduce<Issue['advice']>(
      (all, { advice }) => (advice ? { ...all, ...advice } : all),
      hasBlank ? { blank: BLANK_ADVICE } : undefined,
    ),
    key: problems.length === 1 ? problems[0]?.key : undefined,
  });
}
