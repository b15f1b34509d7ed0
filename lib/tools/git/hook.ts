// The pre-commit hook: putting it in place beside what is there, and the check that it runs.
import { existsSync, lstatSync, mkdirSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { CommitCheck } from '../../../types/git';
import { ifPossible } from '../../disk/io';
import { readBytesSync } from '../../disk/read';
import { ConfigError, systemError } from '../../errors';
import { mentionsCiphertext } from '../../secure/sops/scalars';
import { inspectFile } from '../encryption/read';
import { formatOf } from '../format-of';
import { attributeOf, DRIVER, MERGED_SCHEMES } from './attributes';
import { Repository } from './repository';
import { HOOK_LINE } from './shell';

const COMMENT = '# Refuses a readable secret, in each clone where `confstack git install` has run.';
const SHELL_SCRIPT = /^#!.*[/ ](?:ba|da|k|z|a)?sh(?:\s.*)?\r?\n/;
const EARLIER_HOOK = 'pre-commit.before-confstack';
export const IGNORE_SETTING = 'confstack.ignore';

/** Files that are full of names such as `js-tokens` or `password`, which there name no secret. */
const NOT_CONFIGURATION = [
  /(?:^|\/)(?:package|composer|deno|jsr|npm-shrinkwrap|pnpm-workspace)\.\w+$/,
  /(?:^|\/)(?:Cargo|pyproject)\.toml$|[.-]lock(?:\.\w+)?$/,
  /(?:^|\/)\.github\//,
  /(?:^|[/.])(?:schema|openapi|swagger)\.\w+$/,
  /(?:^|\/)(?:_?locales?|i18n|l10n|translations)\//,
];
const CHECK_ATTRIBUTES = ['merge', 'confstack-check'];
const CONFLICT_MARKER = /^<{7,} /m;

/** husky writes its own folder afresh at each install, and has it run the script one level up. */
function hookOf(repository: Repository): { file: string; isRunByHusky: boolean } {
  const folder = resolve(repository.root, repository.line(['rev-parse', '--git-path', 'hooks']));
  const isRunByHusky = basename(folder) === '_' && existsSync(join(folder, 'h'));
  return { file: join(isRunByHusky ? dirname(folder) : folder, 'pre-commit'), isRunByHusky };
}

const isExecutable = (file: string): boolean => process.platform === 'win32' || (statSync(file).mode & 0o111) !== 0;

export function hasHook(repository: Repository): boolean {
  const { file, isRunByHusky } = hookOf(repository);
  return ifPossible(() => readBytesSync(file)?.includes(HOOK_LINE) && (isRunByHusky || isExecutable(file))) ?? false;
}

/** Gives the hook's file if it changed. The check goes first, as what is there may end in `exec` or `exit`. */
export function installHook(repository: Repository): string | undefined {
  if (hasHook(repository)) return undefined;
  const { file, isRunByHusky } = hookOf(repository);
  const check = `${COMMENT}\n${HOOK_LINE}\n`;
  try {
    mkdirSync(dirname(file), { recursive: true });
    const present = readBytesSync(file)?.toString('latin1');
    if (present !== undefined && !isRunByHusky && !isExecutable(file))
      throw new ConfigError('INVALID', `${file} is switched off, as it is not executable. Remove it, or switch it on`);
    const firstLine = SHELL_SCRIPT.exec(present ?? '')?.[0] ?? (/^#!|\0/.test(present ?? '') ? undefined : '');
    if (!present) writeFileSync(file, `#!/bin/sh\n${check}`, { mode: 0o755 });
    else if (firstLine !== undefined)
      writeFileSync(file, firstLine + check + present.slice(firstLine.length), 'latin1');
    else {
      // A hook in another language cannot take a line of shell, so the new hook runs it.
      const earlier = join(dirname(file), EARLIER_HOOK);
      if (lstatSync(earlier, { throwIfNoEntry: false }))
        throw new ConfigError('INVALID', `${file} is not a shell script, and ${EARLIER_HOOK} is in the way`);
      renameSync(file, earlier);
      writeFileSync(file, `#!/bin/sh\n${check}exec "$(dirname "$0")/${EARLIER_HOOK}" "$@"\n`, { mode: 0o755 });
    }
    return file;
  } catch (error) {
    throw systemError(error, 'write', file);
  }
}

/** The blob of each regular file that is about to be committed, by its path. */
function stagedBlobs(repository: Repository): Map<string, string> {
  const fields = repository.fields(['diff', '--cached', '--raw', '-z', '--no-abbrev', '--no-renames']);
  const blobs = new Map<string, string>();
  for (let at = 0; at < fields.length; at += 2) {
    const [, mode = '', , blob = ''] = (fields[at] as string).split(' ');
    if (mode.startsWith('100')) blobs.set(fields[at + 1] as string, blob);
  }
  return blobs;
}

function isChecked(path: string, driver: string | undefined, attribute: string | undefined): boolean {
  if (attribute === 'set' || attribute === 'unset') return attribute === 'set';
  if (driver !== DRIVER) return formatOf(path) !== undefined && !NOT_CONFIGURATION.some((kind) => kind.test(path));
  // The patterns for encrypted files also match a program such as `video.enc.js`.
  return formatOf(path) !== undefined || !/.\.(?:sops|enc)\./.test(basename(path));
}

/** Those of `files` that the pre-commit check covers in the present repository. */
export function filesToCheck(files: readonly string[]): string[] {
  const repository = new Repository();
  const paths = files.map((file) => repository.pathOf(file));
  const [drivers, exemptions] = CHECK_ATTRIBUTES.map((name) => attributeOf(repository, name, paths));
  const covered = paths.map((path) => isChecked(path, drivers?.get(path), exemptions?.get(path)));
  return files.filter((_, index) => covered[index]);
}

/** sops also writes files that confstack does not read. */
const isLeftToSops = (text: string): boolean => mentionsCiphertext(text) && !CONFLICT_MARKER.test(text);

/**
 * Judges what is staged in the present repository, with no key. A file that has the merge driver must be encrypted and
 * whole. Any other that does not parse, such as a template, is let through.
 */
export function checkCommit(): CommitCheck {
  const repository = new Repository();
  const blobs = stagedBlobs(repository);
  const [drivers, exemptions] = CHECK_ATTRIBUTES.map((name) => attributeOf(repository, name, [...blobs.keys()]));
  const exclude = repository.setting(IGNORE_SETTING);
  const result: CommitCheck = { findings: [], withoutDriver: [] };
  for (const [path, blob] of blobs) {
    const driver = drivers?.get(path);
    if (!isChecked(path, driver, exemptions?.get(path))) continue;
    const content = repository.blob(blob);
    try {
      const { scheme, exposed } = inspectFile(path, { content, exclude });
      if (!scheme && driver === DRIVER) result.findings.push(`${path}: should be encrypted, but it is not`);
      if (driver === 'unspecified' && MERGED_SCHEMES.includes(scheme ?? '')) result.withoutDriver.push(path);
      for (const { key, line } of exposed)
        result.findings.push(`${path}${line ? `:${line}` : ''}: ${key} is a readable secret`);
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      if (driver === DRIVER && !isLeftToSops(content.toString()))
        result.findings.push(error.message.split('\n')[0] as string);
    }
  }
  return result;
}
