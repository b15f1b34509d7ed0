// A file whose roles each see only some of its values, as kq's do. Work on all of them goes by its text.
import type { SealedFile } from '../../../types/document';
import type { InlineSecrets } from '../../../types/format';
import { usageError } from '../../errors';
import { groupBy } from '../../formats/lines';
import { applySplices } from '../../formats/splice';
import { holdsOwnSecret, looksSecret, namesSecret } from '../../tree/secret-names';
import { bareSecret, hasSecret } from '../secret';
import { InlineKeyring } from './keyring';
import { schemeOf, type SchemeName } from './marks';
import { Policy } from './policy';
import { kqScheme } from './schemes';

/** A reference is filled in before decrypting, so an encrypted one would no longer be. */
const REFERENCE = '$ENV:';

const mayEncrypt = (text: string, format: InlineSecrets): boolean =>
  !schemeOf(format.cast(text)) && !text.includes(REFERENCE);

/** Whether a file with no `ENC:` value yet was given a key to make one with. */
export function mayStartEncrypting(sealed: SealedFile): boolean {
  const { options } = sealed;
  const { format, text } = sealed.plain();
  if (!format.inlineSecrets) return false;
  if (!hasSecret(options)) return kqScheme.variables(sealed).some((name) => kqScheme.isKey(process.env[name] ?? ''));
  if (!kqScheme.isKey(bareSecret(options).toString())) return false;
  // A store that demands encryption refuses a plain file, or anyone could put one in place of its own.
  return options.allowPlain === true || text.trim() === '';
}

/** The file with each readable secret of each block as an `ENC:` value, and all else as it was. */
export function withSecretsEncrypted(sealed: SealedFile, format: InlineSecrets): Buffer {
  const [{ file, options }, plain] = [sealed, sealed.plain()];
  if (hasSecret(options) && !kqScheme.isKey(bareSecret(options).toString()))
    throw usageError(`${file} takes \`ENC:\` values, whose key is ${kqScheme.keyShape}`, { file });
  const settings = format.settings(plain.text);
  const key = new InlineKeyring(sealed, 'kq').writingKey(() => settings.map(({ text }) => text).filter(schemeOf));
  const secrets = settings.filter(({ name, text }) => {
    const value = format.cast(text);
    return mayEncrypt(text, format) && holdsOwnSecret(value) && (namesSecret([name]) || looksSecret(value));
  });
  if (secrets.length === 0) throw usageError(`${file} has no readable secret to encrypt`, { file });
  const splices = secrets.map(({ start, end, text }) => ({ start, end, text: kqScheme.encrypt(text, key) }));
  return plain.encode(applySplices(plain.text, splices));
}

type Setting = ReturnType<InlineSecrets['settings']>[number];

/** `shown` is its text in the plain file, and `value` what that stands for. */
type OpenedSetting = Setting & { shown: string; value: unknown };

const idOf = ({ block, name }: Setting, text: string): string => JSON.stringify([block, name, text]);

/** The text of a plain line that gives the value of `plain`. Some values, such as one of several lines, have none. */
function spellingOf(plain: string, format: InlineSecrets): string | undefined {
  const value = format.cast(plain);
  if (/[\r\n]/.test(plain) || !mayEncrypt(plain, format)) return undefined;
  const fits = (text: string): boolean =>
    format.settings(`::a\na = ${text}\n::end\n`)[0]?.text === text && format.cast(text) === value;
  return [plain, `"${plain}"`].find(fits);
}

/** Every block in plain text, and back. A value that no key opens, or no plain line can hold, stays encrypted. */
export class OpenedBlocks {
  readonly policy: Policy;
  #text: string;
  #format: InlineSecrets;
  #settings: OpenedSetting[];

  constructor(
    text: string,
    format: InlineSecrets,
    scheme: SchemeName,
    decrypt: (value: unknown) => string | undefined,
  ) {
    [this.#text, this.#format] = [text, format];
    this.#settings = format.settings(text).map((setting) => {
      const plain = decrypt(format.cast(setting.text));
      const shown = (plain !== undefined && spellingOf(plain, format)) || setting.text;
      return { ...setting, shown, value: format.cast(plain ?? setting.text) };
    });
    const opened = this.#settings.map(({ name, value }) => ({ [name]: value }));
    this.policy = new Policy(scheme, this.#asItems(this.#settings), opened);
  }

  reveal(): string {
    const splices = this.#settings.map(({ start, end, shown }) => ({ start, end, text: shown }));
    return applySplices(this.#text, splices);
  }

  /** A value that is as it was shown keeps its ciphertext. */
  revise(edited: string, encrypt: (plain: string) => string): string {
    const before = groupBy(this.#settings, (setting) => idOf(setting, setting.shown));
    const settings = this.#format.settings(edited);
    const items = this.#asItems(settings);
    const splices = settings.flatMap((setting, index) => {
      const { name, start, end, text } = setting;
      const same = before.get(idOf(setting, text))?.shift();
      if (same) return { start, end, text: same.text };
      const isSecret = mayEncrypt(text, this.#format) && this.policy.demands(items, [`${index}`, name], true);
      return isSecret ? { start, end, text: encrypt(text) } : [];
    });
    return applySplices(edited, splices);
  }

  /** As items of a list, so that a name which is encrypted in one block is so in any. */
  #asItems(settings: readonly Setting[]): unknown[] {
    return settings.map(({ name, text }) => ({ [name]: this.#format.cast(text) }));
  }
}
