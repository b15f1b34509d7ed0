// `diff`: the keys whose resolved values differ between two stacks.
import { existsSync, statSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import type { Path } from '../../types/tree';
import { formatOf } from '../tools';
import { wrongUsage } from './errors';
import type { Action, Flags } from './flags';
import { holdsKeys, keyedLeaves, noteRedaction, valueAt } from './keys';
import { HIDDEN_VALUE, jsonText, note, write, writeLines } from './output';
import { findNearest, PROJECT_FILE, projectStackNames } from './project';
import { chooseStack, labelOf, profileNameOf, withFileArgument, withStack, type ChosenStack } from './stack';
import { userStackNames } from './user';

interface Side {
  values: unknown;
  redacted: unknown;
}

function meansFile(against: string): boolean {
  if (against === '-' || /[/\\]/.test(against) || formatOf(against) !== undefined) return true;
  return existsSync(against) && !statSync(against).isDirectory();
}

/** A file takes the place of every source but the secrets file. A name is another stack's, or else another profile's. */
function stackAgainst(spec: ChosenStack, against: string, flags: Flags): ChosenStack {
  const stacks = {
    project: () => projectStackNames(findNearest(PROJECT_FILE) as string),
    user: userStackNames,
    flags: (): string[] => [],
  }[spec.namedBy]();
  if (stacks.includes(against)) return chooseStack({ ...flags, stack: against });
  if (meansFile(against)) {
    const { secrets, schema, interpolate, expand, role, secretFile, dialect, document } = spec;
    // The key that one's own store names is for that store alone.
    const { identity } = spec.namedBy === 'user' ? flags : spec;
    const reading = formatOf(against) === formatOf(spec.files?.[0] ?? '') && { dialect, document };
    const settings = { secrets, schema, interpolate, expand, role, secretFile, identity, ...reading };
    return { ...settings, files: [against], namedBy: 'flags' };
  }
  // The profile that applies when nobody names one needs no file of its own.
  const profile = against === 'development' && profileNameOf({}) === against ? undefined : against;
  if ((spec.dir ?? spec.profile) !== undefined) return { ...spec, dir: spec.dir ?? 'config', profile };
  throw wrongUsage(
    `There is no file or stack called ${against}, and there is no profile in ${labelOf(spec)}. Pass --profile too`,
  );
}

function read(flags: Flags, spec: ChosenStack): Promise<Side> {
  return withStack(
    flags,
    'read',
    ({ provider }) => ({ values: provider.snapshot() as unknown, redacted: provider.redacted() as unknown }),
    spec,
  );
}

/** The paths at which either side has a value that the other has not. A list is one value. */
function differingPaths(one: unknown, other: unknown): Path[] {
  const paths = new Map([one, other].flatMap((tree) => keyedLeaves(tree)).map(({ path }) => [jsonText(path), path]));
  const differs = (path: Path): boolean => {
    const values = [valueAt(one, path), valueAt(other, path)];
    const isFilledGroup = values.some(holdsKeys) && values.some((value) => isDeepStrictEqual(value, {}));
    return !isFilledGroup && !isDeepStrictEqual(leafAt(one, path), leafAt(other, path));
  };
  return [...paths.values()].filter(differs).sort((a, b) => (a.join(':') < b.join(':') ? -1 : 1));
}

/** The value at `path`, unless it is a group or lies inside a list. */
function leafAt(tree: unknown, path: Path): unknown {
  const value = path.reduce((node, name) => (holdsKeys(node) ? valueAt(node, [name]) : undefined), tree);
  return holdsKeys(value) ? undefined : value;
}

export const diffCommand: Action = async ([file], given) => {
  const flags = withFileArgument(given, file);
  if (!flags.against) throw wrongUsage('Name a profile, a stack or a file with --against');
  const spec = chooseStack(flags);
  const otherSpec = stackAgainst(spec, flags.against, flags);
  const otherFlags = formatOf(flags.against) ? { ...flags, inputFormat: undefined } : flags;
  const [own, other] = [await read(flags, spec), await read(otherFlags, otherSpec)];

  const differences = differingPaths(own.values, other.values).map((path) => {
    // What is a secret on one side gives the other away, or is the same secret in the open.
    const isHidden =
      !flags.show &&
      [own, other].some((side) => !isDeepStrictEqual(leafAt(side.values, path), leafAt(side.redacted, path)));
    const shown = ({ values }: Side): unknown =>
      isHidden && leafAt(values, path) !== undefined ? HIDDEN_VALUE : leafAt(values, path);
    return { key: path.join(':'), value: shown(own), against: shown(other) };
  });
  const isSameStack = otherSpec.name !== undefined && otherSpec.name === spec.name;
  const otherLabel =
    labelOf(otherSpec) + (isSameStack && otherSpec.profile !== spec.profile ? `, as ${profileNameOf(otherSpec)}` : '');
  if (differences.length > 0) process.exitCode = 1;
  if (flags.json) write(`${jsonText(differences, 2)}\n`);
  else if (differences.length === 0) note(`No value differs between ${labelOf(spec)} and ${otherLabel}`);
  else {
    const line = (sign: string, key: string, value: unknown): string[] =>
      value === undefined ? [] : [`${sign} ${key} = ${jsonText(value)}`];
    const lines = differences.flatMap(({ key, value, against }) => [
      ...line('-', key, against),
      ...line('+', key, value),
    ]);
    writeLines([`--- ${otherLabel}`, `+++ ${labelOf(spec)}`, ...lines]);
  }
  if (!flags.show) noteRedaction(differences);
};
