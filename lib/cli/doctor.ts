import { randomUUID } from 'node:crypto';
import { existsSync, statSync } from 'node:fs';
import type { SecureOptions } from '../../types/secure';
import {
  decryptFile,
  encryptFile,
  findKeys,
  findNearest,
  inspectFile,
  normalRecipient,
  readValues,
  sopsRecipients,
} from '../tools';
import { chooseStack, namesSources, userStack } from './choose-stack';
import { oneLine, plural } from './errors';
import type { Action, Flags } from './flags';
import { sopsRulesFile } from './init';
import { writeLines } from './output';
import { PROJECT_FILE } from './project';
import { buildStack, fileStoresOf, keysOf, STANDARD_INPUT } from './stack';
import { someOf } from './target';
import { offerAdoptedKey, userStackNames } from './user';

function say(verdict: 'ok' | 'warn' | 'FAIL', text: string): void {
  if (verdict === 'FAIL') process.exitCode = 1;
  writeLines([`${verdict.padEnd(4)}  ${text}`]);
}

/** A check that throws has failed, and the others still run. */
async function attempt(check: () => Promise<void> | void, lead = ''): Promise<void> {
  try {
    await check();
  } catch (error) {
    say('FAIL', lead + oneLine(error));
  }
}

function checkMode(file: string | undefined): void {
  const stats = file === undefined ? undefined : statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile() || process.platform === 'win32' || (stats.mode & 0o077) === 0) return;
  say('FAIL', `${file} is open to other users (mode ${(stats.mode & 0o777).toString(8)}). Run chmod 600 on it`);
}

async function roundTrip(recipient: string, place: string, secure: SecureOptions | undefined): Promise<void> {
  const [file, plain] = ['trial.json.age', Buffer.from(`{"trial":"${randomUUID()}"}\n`)];
  const content = await encryptFile(file, { content: plain, secure: { recipients: recipient } });
  const isSame = (await decryptFile(file, { content, secure })).equals(plain);
  say(
    isSame ? 'ok' : 'FAIL',
    `${place} holds the key of ${recipient}, which ${isSame ? 'passes' : 'fails'} a round trip`,
  );
}

/** Gives the public keys whose private keys are at hand. */
async function checkKeys({ identity }: Flags): Promise<string[]> {
  const secure = keysOf({ identity });
  const places = findKeys(secure);
  for (const { place, file, recipients, problem } of places) {
    if (problem) say('warn', `${place} cannot be used: ${problem}`);
    if (recipients.length > 0) checkMode(file);
    for (const recipient of recipients) await attempt(() => roundTrip(recipient, place, secure));
  }
  return places.flatMap(({ recipients }) => recipients);
}

async function checkRules(file: string, own: readonly string[]): Promise<void> {
  for (const [index, listed] of sopsRecipients(file).entries()) {
    const rule = `rule ${index + 1} of ${file}`;
    const checkRule = (): void => {
      const isMine = listed.map((recipient) => normalRecipient(recipient)).some((recipient) => own.includes(recipient));
      say(
        isMine ? 'ok' : 'warn',
        `${rule} has ${plural(listed.length, 'age recipient')}, and you are ${isMine ? 'one' : 'not one'}`,
      );
    };
    await attempt(checkRule, `${rule}: `);
  }
}

async function checkFile(file: string, secure: SecureOptions | undefined): Promise<void> {
  const { scheme, recipients, exposed } = inspectFile(file);
  await readValues(file, { secure });
  const readers = recipients.length > 0 ? `, ${plural(recipients.length, 'recipient')}` : '';
  say('ok', scheme ? `${file} decrypts (${scheme}${readers})` : `${file} loads, and is not encrypted`);
  if (exposed.length > 0) say('warn', `${file} leaves readable: ${someOf(exposed.map(({ key }) => key))}`);
}

async function checkUserStore(name: string, flags: Flags): Promise<void> {
  const { files: [file = ''] = [], identity } = userStack(name);
  for (const each of [file, ...(identity ?? [])]) checkMode(each);
  await checkFile(file, keysOf({ identity: flags.identity ?? identity }));
}

async function checkStack(flags: Flags): Promise<void> {
  const spec = chooseStack(flags);
  checkMode(spec.secretFile);
  const stores = fileStoresOf(buildStack(spec, flags, 'read').provider);
  const named = [...(spec.files ?? []), spec.secrets];
  for (const { file, secure } of stores) {
    if (file !== STANDARD_INPUT && (named.includes(file) || existsSync(file)))
      await attempt(() => checkFile(file, secure || undefined));
  }
}

export const doctor: Action = async (_, flags) => {
  offerAdoptedKey(flags);
  const hasStack = namesSources(flags) || (!flags.user && findNearest(PROJECT_FILE) !== undefined);
  const own = await checkKeys(flags);
  const stores = userStackNames();
  if (own.length === 0 && stores.length === 0)
    say(hasStack ? 'warn' : 'FAIL', 'no age or SSH key was found. `confstack init` makes one');
  for (const name of stores) await attempt(() => checkUserStore(name, flags));
  const rules = sopsRulesFile();
  if (rules) await attempt(() => checkRules(rules, own));
  if (hasStack) await attempt(() => checkStack(flags));
};
