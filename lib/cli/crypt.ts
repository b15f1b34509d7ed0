// The commands that work on files one by one: encrypt, decrypt, rotate, edit and check.
import { execFileSync, spawn } from 'node:child_process';
import { accessSync, constants, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import type { SourceOptions } from '../../types/tools';
import {
  decryptFile,
  editFile,
  encryptFile,
  filesToCheck,
  formatOf,
  inspectFile,
  recipientDrift,
  rotateFile,
} from '../tools';
import { runChild } from './child';
import { failed, oneLine, plural, report, wrongUsage } from './errors';
import type { Action, Flags } from './flags';
import { ask, canAsk, fileOrInput, MOST_BYTES, secureFromFlags } from './input';
import { complain, note, printable, printWarning, write } from './output';
import { givenEnvironment, offerAdoptedKey } from './user';

// The commands that rewrite one encrypted file.

/** The name and options for the tools that work on one file. */
async function sourceOf(given: string, flags: Flags): Promise<[file: string, options: SourceOptions]> {
  offerAdoptedKey(flags);
  const secure = await secureFromFlags(flags);
  const { file, content } = await fileOrInput(given);
  return [file, { secure, content, format: flags.inputFormat }];
}

export const encryptCommand: Action = async ([given = ''], flags) => {
  if (flags.age && flags.secretFile !== undefined) throw wrongUsage('Give either --age or --secret-file');
  const [file, options] = await sourceOf(given, flags);
  const content = await encryptFile(file, { ...options, inPlace: flags.inPlace, onWarning: printWarning });
  if (flags.inPlace) note(`Encrypted ${file}`);
  else write(content);
  for (const { key } of inspectFile(file, { content, format: options.format }).exposed)
    printWarning(`${key} looks like a secret, and the rules leave it readable`);
};

export const decryptCommand: Action = async ([given = ''], flags) => {
  const [file, options] = await sourceOf(given, flags);
  const content = await decryptFile(file, { ...options, inPlace: flags.inPlace });
  if (flags.inPlace) note(`Decrypted ${file}. Its secrets are now readable`);
  else write(content);
};

export const rotate: Action = async ([given = ''], flags) => {
  const [file, options] = await sourceOf(given, flags);
  if (flags.secretFile === '-' && flags.newSecretFile === '-') throw wrongUsage('Only one of the secrets can be -');
  if (flags.sync && (flags.add ?? flags.remove))
    throw wrongUsage('--sync takes every recipient from .sops.yaml, so add or remove them there');
  const inPlace = given !== '-';
  const drift = flags.sync ? recipientDrift(file, options) : undefined;
  const content = await rotateFile(file, {
    ...options,
    inPlace,
    newSecure: await secureFromFlags({ secretFile: flags.newSecretFile }),
    addRecipients: flags.add,
    removeRecipients: flags.remove,
    sync: flags.sync,
  });
  if (inPlace) note(`Encrypted ${file} under a new key`);
  else write(content);
  for (const recipient of drift?.missing ?? []) note(`Added ${recipient}`);
  for (const recipient of drift?.extra ?? []) note(`Removed ${recipient}`);
  if (flags.remove ?? drift?.extra.length)
    printWarning('a removed recipient can still open older copies. Change the secrets themselves too');
};

const IS_WINDOWS = process.platform === 'win32';

/** Where the plain copy goes: /dev/shm, which never reaches a disk, unless it is missing or TMPDIR is set. */
function temporaryRoot(): string {
  try {
    accessSync('/dev/shm', constants.W_OK);
    return process.env.TMPDIR ? tmpdir() : '/dev/shm';
  } catch {
    return tmpdir();
  }
}

/** Lends a private folder, which also takes the editor's swap and backup files. */
async function withPrivateFolder<Result>(use: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = mkdtempSync(join(temporaryRoot(), 'confstack-edit-'));
  // Its input closes when this process ends, so the folder goes even after `kill -9`.
  const sweeper = IS_WINDOWS
    ? undefined
    : spawn('/bin/sh', ['-c', 'read -r _; rm -rf -- "$1"', 'sh', folder], {
        detached: true,
        stdio: ['pipe', 'ignore', 'ignore'],
      });
  sweeper?.on('error', () => undefined);
  try {
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
    sweeper?.stdin.end();
  }
}

/** The editor is a shell command, as git has it. The file's name is passed beside it, never inside it. */
async function runEditor(editor: string, file: string): Promise<void> {
  const env = { ...givenEnvironment, ...(IS_WINDOWS && { CONFSTACK_FILE: file }) };
  const { code, signal } = await (IS_WINDOWS
    ? runChild(`${editor} "%CONFSTACK_FILE%"`, [], { env, shell: true })
    : runChild('/bin/sh', ['-c', `exec env ${editor} "$1"`, 'sh', file], { env }));
  if (code !== 0) throw failed(`The editor ended with ${signal ?? `code ${code}`}, so nothing was changed`);
}

export const editCommand: Action = async ([given = ''], flags) => {
  if (given === '-') throw wrongUsage('Standard input cannot be edited');
  const editor = process.env.VISUAL || process.env.EDITOR || (canAsk() && (IS_WINDOWS ? 'notepad' : 'vi'));
  if (!editor) throw wrongUsage('There is no terminal, and neither VISUAL nor EDITOR is set');
  const [file, options] = await sourceOf(given, flags);

  const isChanged = await withPrivateFolder((folder) => {
    const copy = join(folder, basename(file).replace(/(?<=.)\.age$/i, ''));
    const editCopy = async (plain: Buffer, mistake?: Error): Promise<Buffer> => {
      if (mistake) {
        if (!canAsk()) throw mistake;
        report(mistake, flags.verbose);
        if (!/^\s*(?:y|$)/i.test((await ask('Edit again? [Y/n] ')) ?? 'n')) throw failed(`${file} was not changed`);
      }
      writeFileSync(copy, plain, { mode: 0o600 });
      await runEditor(editor, copy);
      return readFileSync(copy);
    };
    return editFile(file, editCopy, options);
  });
  note(isChanged ? `Saved ${file}` : `${file} is unchanged`);
  if (isChanged && !inspectFile(file, { format: options.format }).scheme)
    printWarning(`${file} is not encrypted. \`confstack encrypt --in-place\` does that`);
};

const NAMED_ENCRYPTED = /.\.(?:sops|enc)\.|.\.(?:age|enc)$/i;

function git(...args: string[]): Buffer {
  try {
    return execFileSync('git', args, { maxBuffer: MOST_BYTES, stdio: 'pipe' });
  } catch (error) {
    const { stderr, code } = error as { stderr?: Buffer; code?: string };
    throw failed(`git could not tell what is staged: ${stderr?.toString().split('\n')[0] || code}`);
  }
}

/** The staged regular files under `paths` that are in a known format. A link holds only its target's name. */
function stagedFiles(paths: readonly string[]): string[] {
  git('rev-parse', '--git-dir');
  const fields = git('diff', '--cached', '--raw', '-z', '--relative', '--no-renames', '--', ...paths)
    .toString()
    .split('\0');
  const files = fields.filter(
    (file, index) => index % 2 === 1 && /^:\d+ 100/.test(fields[index - 1] ?? '') && formatOf(file),
  );
  // A file that was named is checked even if the hook would pass over it.
  const wanted = new Set([...filesToCheck(files), ...paths].map((file) => resolve(file)));
  return files.filter((file) => wanted.has(resolve(file)));
}

async function findingsIn(given: string, flags: Flags): Promise<string[]> {
  try {
    const { file, content } = flags.staged
      ? { file: given, content: git('cat-file', 'blob', `:./${given}`) }
      : await fileOrInput(given);
    const { scheme, exposed } = inspectFile(file, {
      content,
      format: flags.inputFormat,
      schema: flags.schema,
      exclude: flags.ignore,
    });
    const findings = exposed.map(({ key, line }) => `${file}${line ? `:${line}` : ''}: ${key} is a readable secret`);
    return !scheme && NAMED_ENCRYPTED.test(basename(file))
      ? [`${file}: named as encrypted, but it is not`, ...findings]
      : findings;
  } catch (error) {
    // What cannot be read cannot be vouched for.
    return [oneLine(error)];
  }
}

export const check: Action = async (args, flags) => {
  if (args.length === 0 && !flags.staged) throw wrongUsage('Name the files to check, or pass --staged');
  const files = flags.staged ? stagedFiles(args) : args;
  const findings: string[] = [];
  for (const file of files) findings.push(...(await findingsIn(file, flags)));
  if (findings.length === 0) return note(`No readable secrets in ${plural(files.length, 'file')}.`);
  if (flags.json) throw failed(findings.map(printable).join('\n'));
  complain(findings.map((finding) => `${printable(finding)}\n`).join(''));
  process.exitCode = 1;
};
