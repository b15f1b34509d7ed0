import { randomUUID } from 'node:crypto';
import { existsSync, statSync } from 'node:fs';
import type { SecureOptions } from '../../types/secure';
import confstack from '../index';
import {
  decryptFile,
  encryptFile,
  findKeys,
  inspectFile,
  readStore,
  recipientDrift,
  sopsRecipients,
  sopsRuleKinds,
} from '../tools';
import { failed, oneLine, plural, report } from './errors';
import type { Action, Flags } from './flags';
import { gitVerdicts } from './git';
import { sopsRulesFile } from './init';
import { someOf } from './keys';
import { writeLines } from './output';
import { secureFromFlags } from './input';
import { buildStack, chooseStack, fileStoresOf, isStackNamed } from './stack';
import { offerAdoptedKey, userStack, userStackNames } from './user';

const TRIAL = 'trial.json.age';

const failures: string[] = [];

function say(verdict: 'ok' | 'warn' | 'FAIL', text: string): void {
  if (verdict === 'FAIL') failures.push(text);
  writeLines([`${verdict.padEnd(4)}  ${text}`]);
}

/** A check that throws has failed, and the others still run. */
async function attempt({ verbose }: Flags, check: () => Promise<void> | void, lead = ''): Promise<void> {
  try {
    await check();
  } catch (error) {
    say('FAIL', lead + oneLine(error).replace(`${TRIAL}: `, ''));
    if (verbose) report(error, true);
  }
}

const isRegularFile = (file: string): boolean => statSync(file, { throwIfNoEntry: false })?.isFile() === true;

function checkMode(file: string | undefined): void {
  const stats = file === undefined ? undefined : statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile() || process.platform === 'win32' || (stats.mode & 0o077) === 0) return;
  say('FAIL', `${file} is open to other users (mode ${(stats.mode & 0o777).toString(8)}). Run chmod 600 on it`);
}

async function roundTrip(recipient: string, place: string, secure: SecureOptions | undefined): Promise<void> {
  const plain = Buffer.from(`{"trial":"${randomUUID()}"}\n`);
  const content = await encryptFile(TRIAL, { content: plain, secure: { recipients: recipient } });
  const isSame = (await decryptFile(TRIAL, { content, secure })).equals(plain);
  say(
    isSame ? 'ok' : 'FAIL',
    `${place} holds the key of ${recipient}, which ${isSame ? 'passes' : 'fails'} a round trip`,
  );
}

/** Gives the public keys whose private keys are at hand. */
async function checkKeys(flags: Flags): Promise<string[]> {
  const secure = await secureFromFlags({ identity: flags.identity });
  const places = findKeys(secure);
  for (const { place, file, recipients, problem } of places) {
    if (problem) say('warn', `${place} cannot be used: ${problem}`);
    if (recipients.length > 0) checkMode(file);
    for (const recipient of recipients) await attempt(flags, () => roundTrip(recipient, place, secure));
  }
  return places.flatMap(({ recipients }) => recipients);
}

async function checkRules(file: string, own: readonly string[], flags: Flags): Promise<void> {
  const kinds = sopsRuleKinds(file);
  for (const [index, listed] of sopsRecipients(file).entries()) {
    const rule = `rule ${index + 1} of ${file}`;
    const checkRule = async (): Promise<void> => {
      // Plug-in keys are for the sops program to judge.
      const recipients = listed.filter((recipient) => recipient.length === 62 || !/^age1.+1/.test(recipient));
      if (recipients.length > 0) await encryptFile(TRIAL, { content: Buffer.from('{}'), secure: { recipients } });
      const isMine = listed.some((recipient) => own.some((key) => `${recipient} `.startsWith(`${key} `)));
      const others = kinds[index]?.filter((kind) => kind !== 'age').join(' and ');
      const age = `${plural(listed.length, 'age recipient')}, and you are ${isMine ? 'one' : 'not one'}`;
      if (listed.length === 0 && !others) say('warn', `${rule} names no recipient`);
      else if (listed.length === 0) say('ok', `${rule} has ${others} keys, which only opening a file can check`);
      else say(isMine ? 'ok' : 'warn', `${rule} has ${age}${others ? `. It also has ${others} keys` : ''}`);
    };
    await attempt(flags, checkRule, `${rule}: `);
  }
}

function checkRecipients(file: string): void {
  const drift = recipientDrift(file);
  if (!drift || drift.isSame) return;
  const { rulesFile, extra, missing } = drift;
  const cure = `Run \`confstack rotate --sync\` on it`;
  for (const key of extra)
    say('warn', `${file} can be opened by ${key}, whom ${rulesFile} does not name for it. ${cure}`);
  for (const key of missing) say('warn', `${file} cannot be opened by ${key}, whom ${rulesFile} names for it. ${cure}`);
  if (extra.length + missing.length === 0)
    say('warn', `${file} has other key groups, or another threshold, than ${rulesFile} gives it. ${cure}`);
}

async function checkFile(file: string, secure: SecureOptions | undefined): Promise<void> {
  const { scheme, recipients, exposed } = inspectFile(file);
  await readStore(file, { secure });
  const readers = recipients.length > 0 ? `, ${plural(recipients.length, 'recipient')}` : '';
  say('ok', scheme ? `${file} decrypts (${scheme}${readers})` : `${file} loads, and is not encrypted`);
  if (exposed.length > 0) say('warn', `${file} leaves readable: ${someOf(exposed.map(({ key }) => key))}`);
}

async function checkUserStore(name: string, flags: Flags): Promise<void> {
  const { files: [file = ''] = [], identity } = userStack(name);
  for (const each of [file, ...(identity ?? [])]) checkMode(each);
  await checkFile(file, await secureFromFlags({ identity: flags.identity ?? identity }));
}

async function checkStack(flags: Flags): Promise<void> {
  const spec = chooseStack(flags);
  checkMode(spec.secretFile);
  const named = [...(spec.files ?? []), spec.secrets];
  // These come first, since a newcomer whom the file lacks cannot load the stack.
  const compared = new Set<string | undefined>();
  const compare = async (file: string | undefined): Promise<void> => {
    if (file !== undefined && !compared.has(file) && isRegularFile(file))
      await attempt(flags, () => checkRecipients(file));
    compared.add(file);
  };
  for (const file of named) await compare(file);
  const { provider } = await buildStack(spec, flags, 'read').catch(async (error: unknown) => {
    if (error instanceof confstack.ConfigError && error.code === 'DECRYPT') await compare(error.file);
    throw error;
  });
  for (const { file, secure } of fileStoresOf(provider)) {
    await compare(file);
    if (named.includes(file) || existsSync(file)) await attempt(flags, () => checkFile(file, secure || undefined));
  }
}

export const doctor: Action = async (_, flags) => {
  offerAdoptedKey(flags);
  const hasStack = isStackNamed(flags);
  const own = await checkKeys(flags);
  const stores = userStackNames();
  if (own.length === 0 && stores.length === 0)
    say(hasStack ? 'warn' : 'FAIL', 'no age or SSH key was found. `confstack init` makes one');
  for (const name of stores) await attempt(flags, () => checkUserStore(name, flags));
  const rules = sopsRulesFile();
  if (rules) await attempt(flags, () => checkRules(rules, own, flags));
  if (hasStack) await attempt(flags, () => checkStack(flags));
  await attempt(flags, async () => (await gitVerdicts()).forEach(([verdict, text]) => say(verdict, text)));
  if (failures.length === 0) return;
  if (flags.json) throw failed(failures.join('\n'));
  process.exitCode = 1;
};
