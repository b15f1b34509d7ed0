// `git install`, and the actions that it has git run.
import { existsSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import type { FileMerge, MissingKeys } from '../../types/git';
import confstack from '../index';
import { checkCommit, closest, inspectGit, installGit, mergeFile, outlineFile } from '../tools';
import { didYouMean, oneLine, plural, wrongUsage } from './errors';
import type { Action, Flags } from './flags';
import { someOf } from './keys';
import { complain, note, printable, printWarning, write } from './output';
import { findNearest, PROJECT_FILE, projectStack, type StackSpec } from './project';
import { offerAdoptedKey } from './user';

/** What the merge driver's shell line looks for. After any other failure git marks the conflict in the ciphertext. */
const EXIT = { conflict: 3, notEncrypted: 4 };

const INSTALL = '`confstack git install`';

const tell = (line: string): void => complain(`${printable(line)}\n`);

const noSecretFor = (paths: readonly string[]): string =>
  `git has no secret that opens ${someOf(paths)}. Run \`confstack git install --secret-file FILE\``;

const keyWarnings = ({ withoutSecret, withoutRecipients }: MissingKeys): string[] => [
  ...(withoutSecret.length > 0 ? [noSecretFor(withoutSecret)] : []),
  ...withoutRecipients.map(
    (path) => `git cannot tell who else opens ${path}. Name each with \`confstack rotate FILE --age KEY\``,
  ),
];

/** The key files that the project's stacks name, as far as this user has them. */
function projectKeys(): { secretFiles: string[]; identityFiles: string[] } {
  const file = findNearest(PROJECT_FILE);
  const named: unknown = file && new confstack.Provider().file({ file, format: 'yaml', secure: false }).get('stacks');
  const stacks: StackSpec[] = file ? Object.keys(named ?? {}).map((name) => projectStack(file, name)) : [];
  return {
    secretFiles: stacks.flatMap(({ secretFile }) => secretFile ?? []).filter(existsSync),
    identityFiles: stacks.flatMap(({ identity }) => identity ?? []).filter(existsSync),
  };
}

async function install(files: string[], { secretFile, identity = [], age, ignore }: Flags): Promise<void> {
  if (secretFile === '-' || secretFile === '')
    throw wrongUsage('git needs the secret again later, so --secret-file must name a file');
  const project = projectKeys();
  const done = await installGit({
    files,
    program: realpathSync(process.argv[1] as string),
    secretFiles: [...project.secretFiles, ...(secretFile === undefined ? [] : [secretFile])],
    identityFiles: [...project.identityFiles, ...identity],
    recipients: age,
    ignore,
  });
  if (done.changedAttributes) note('Added the encrypted files to .gitattributes. Commit it');
  if (done.changedSettings) note('Set up the merge and diff drivers in this clone');
  if (done.hook) note(`Added the check to ${relative('.', done.hook)}`);
  if (!done.changedAttributes && !done.changedSettings && !done.hook) note('Nothing had to change');
  for (const warning of [...done.warnings, ...keyWarnings(done)]) printWarning(warning);
}

function reportMerge(path: string, { conflicts, dropsComments, notes }: FileMerge): void {
  for (const text of notes) tell(`confstack: ${path} ${text}`);
  for (const key of conflicts) tell(`confstack: ${path}: both sides changed ${key}`);
  if (dropsComments) tell(`confstack: ${path}: a comment could not be merged`);
  if (conflicts.length > 0 || dropsComments)
    tell(
      'confstack: the rest is merged, and our side was kept there. Settle it with `confstack set` or `edit`, then `git add`',
    );
}

const mergeDriver =
  (isAncestor: boolean): Action =>
  async ([baseFile = '', ourFile = '', theirFile = '', path]) => {
    if (path === undefined) throw wrongUsage('git gives this action the ancestor, our file, their file and the path');
    const [base, ours, theirs] = [baseFile, ourFile, theirFile].map((file) => readFileSync(file)) as [
      Buffer,
      Buffer,
      Buffer,
    ];
    let merge: FileMerge | undefined;
    try {
      merge = await mergeFile(path, { base, ours, theirs }, { isAncestor });
    } catch (error) {
      if (!(error instanceof confstack.ConfigError)) throw error;
      const reason = error.advice?.giveSecret
        ? noSecretFor(['it'])
        : oneLine(error).replace(' (--verbose says more)', '');
      tell(`confstack: ${path} was not merged by key: ${reason}`);
      process.exitCode = 1;
      return;
    }
    if (merge) writeFileSync(ourFile, merge.content);
    if (merge && !isAncestor) reportMerge(path, merge);
    if (!merge) process.exitCode = EXIT.notEncrypted;
    else if (merge.conflicts.length > 0 || merge.dropsComments) process.exitCode = EXIT.conflict;
  };

function preCommit(): void {
  const { findings, withoutDriver } = checkCommit();
  if (withoutDriver.length > 0) printWarning(`git would not merge ${someOf(withoutDriver)} by key. Run ${INSTALL}`);
  if (findings.length === 0) return;
  for (const finding of findings) tell(finding);
  tell('confstack: nothing was committed. To exempt a file, give it `-confstack-check` in .gitattributes');
  process.exitCode = 1;
}

const ACTIONS: Record<string, Action> = {
  install,
  'merge-driver': mergeDriver(false),
  'merge-ancestors': mergeDriver(true),
  'diff-driver': async ([file = '']) => write(await outlineFile(file)),
  'pre-commit': preCommit,
};

export const gitCommand: Action = ([name = '', ...args], flags) => {
  if (!Object.hasOwn(ACTIONS, name))
    throw wrongUsage(
      `There is no action ${name}${didYouMean(closest(name, ['install'])) || `. ${INSTALL} sets git up`}`,
    );
  offerAdoptedKey(flags);
  return ACTIONS[name]?.(args, flags);
};

/** For `doctor`. A repository with no encrypted file needs no set-up. */
export async function gitVerdicts(): Promise<[verdict: 'ok' | 'warn', text: string][]> {
  const setUp = await inspectGit();
  if (!setUp || setUp.files.length === 0) return [];
  const { files, hasDrivers, hasHook, withoutDriver } = setUp;
  const unmerged = hasDrivers ? withoutDriver : files;
  const problems = [
    unmerged.length > 0 && `git does not merge or diff ${someOf(unmerged)} by key. Run ${INSTALL}`,
    hasDrivers && !hasHook && `git does not check commits for readable secrets. Run ${INSTALL}`,
    ...(hasDrivers ? keyWarnings(setUp) : []),
  ].filter((problem) => problem !== false);
  if (problems.length > 0) return problems.map((problem) => ['warn', problem]);
  return [['ok', `git is set up for ${plural(files.length, 'encrypted file')}`]];
}
