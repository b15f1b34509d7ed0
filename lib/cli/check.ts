import { execFileSync } from 'node:child_process';
import { basename } from 'node:path';
import { formatOf, inspectFile } from '../tools';
import { failed, oneLine, plural, wrongUsage } from './errors';
import type { Action, Flags } from './flags';
import { fileOrInput, MOST_BYTES } from './input';
import { complain, note, printable } from './output';

const NAMED_ENCRYPTED = /.\.(?:sops|enc)\.|\.age$/i;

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
  return fields.filter((file, index) => index % 2 === 1 && /^:\d+ 100/.test(fields[index - 1] ?? '') && formatOf(file));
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
  complain(findings.map((finding) => `${printable(finding)}\n`).join(''));
  process.exitCode = 1;
};
