import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import confstack from '../index';
import { addSopsRecipient, ensureKey, readStore } from '../tools';
import { failed, wrongUsage } from './errors';
import type { Action, Flags } from './flags';
import { findNearest } from './project';
import { note, write } from './output';
import { adoptedKey, DEFAULT_STACK, recordStore, stackNameOf, userStoreFile } from './user';

const SOPS_RULES = '.sops.yaml';

export function sopsRulesFile(): string | undefined {
  return process.env.SOPS_CONFIG || findNearest(SOPS_RULES);
}

function keyToAdopt({ ssh, identity = [] }: Flags): string | undefined {
  if (identity.length + Number(ssh !== undefined) > 1)
    throw wrongUsage('Give one key, with either --ssh or --identity');
  if (ssh !== true) return (ssh ?? identity[0])?.replace(/\.pub$/, '');
  const usual = ['id_ed25519', 'id_rsa'].map((name) => join(homedir(), '.ssh', name));
  return usual.find((file) => existsSync(file)) ?? usual[0];
}

function addToRules(recipient: string, rule: string | undefined): void {
  const file = sopsRulesFile() ?? SOPS_RULES;
  const changed = addSopsRecipient(file, recipient, rule === undefined ? undefined : Number(rule));
  if (changed.length === 0) note(`${file} already names this key`);
  else note(`Added the key to ${changed.length === 1 ? 'rule' : 'rules'} ${changed.join(', ')} of ${file}`);
}

export const init: Action = async (_, flags) => {
  if (flags.rule !== undefined && !(flags.sops && /^[1-9]\d*$/.test(flags.rule)))
    throw wrongUsage('--rule takes a number from 1, and goes with --sops');
  const name = stackNameOf(flags) ?? DEFAULT_STACK;
  const store = userStoreFile(name);
  const given = keyToAdopt(flags);
  const adopted = given ?? adoptedKey(name) ?? (existsSync(store) ? undefined : adoptedKey());
  if (adopted !== undefined && !existsSync(adopted)) throw failed(`There is no key at ${adopted}`);

  const { file, recipient, isNew } = await ensureKey(adopted);
  note(isNew ? `Made a key in ${file}. Back it up: nothing else opens your secrets` : `Using the key in ${file}`);
  const secure = { identityFile: file };
  if (existsSync(store)) {
    await readStore(store, { secure }).catch((cause: unknown) => {
      throw new confstack.ConfigError('DECRYPT', `${store} is there already, and this key does not open it`, { cause });
    });
    note(`Your store is ${store}`);
  } else {
    // Naming the recipient keeps SOPS_AGE_RECIPIENTS, which may list a whole team, out of a personal store.
    await new confstack.Provider().file({ file: store, secure: { ...secure, recipients: recipient } }).saveAsync();
    note(`Made your store, ${store}`);
  }
  recordStore(name, adopted);
  if (flags.sops) addToRules(recipient, flags.rule);
  write(`${recipient}\n`);
};
