import { basename } from 'node:path';
import type { Advice } from '../../types/advice';
import type { Envelope, RekeyOptions, SealedFile } from '../../types/document';
import type { RecipientDrift } from '../../types/tools';
import { ConfigError, usageError, withFile } from '../errors';
import { builtInFormatFor } from '../formats/choose';
import { lazily } from '../lazy';
import { isObject } from '../tree/values';
import { hasAgeKeys, hasSecret } from './secret';
import { fetchDataKey } from './sops/data-key';
import { SopsDocument } from './sops/document';
import { keyringOf, nameOf, readMetadata, type Metadata } from './sops/metadata';
import { entriesOf, treeOf, type Layout, type Scalar, type Syntax } from './sops/model';
import { planForNewFile, planForRekey, prepareWithKms } from './sops/new-key';
import { driftFrom } from './sops/recipients';
import { ruleFor } from './sops/rules';
import { isCiphertext, mentionsCiphertext } from './sops/scalars';
import { changedValues, longIntegers } from './sops/surprises';
import { dotenvSyntax } from './sops/syntax/dotenv';
import { iniSyntax } from './sops/syntax/ini';
import { jsonSyntax } from './sops/syntax/json';

// A feature of its own, since it brings the `yaml` package.
const yaml = lazily(() => require('./sops/syntax/yaml') as typeof import('./sops/syntax/yaml'));

/** Undefined for a format that sops lacks. Where the format does not say, the file's name decides. */
export function syntaxOf(sealed: SealedFile): Syntax | undefined {
  const { format } = sealed.plain();
  const type = format.sopsType ?? builtInFormatFor(sealed.file)?.sopsType;
  if (type === 'yaml') return yaml().yamlSyntax;
  return type && { json: jsonSyntax, dotenv: dotenvSyntax, ini: iniSyntax }[type];
}

/** Layouts that `recognises` parsed, so that `open` need not parse again. `open` decrypts one in place, and drops it. */
const layouts = new WeakMap<SealedFile, Layout>();

function needSyntax(sealed: SealedFile): Syntax {
  const syntax = syntaxOf(sealed);
  if (syntax) return syntax;
  throw usageError(
    'SOPS holds only YAML, JSON, dotenv and INI. End the name in .age to encrypt a file of another format',
  );
}

function layoutOf(sealed: SealedFile): Layout {
  if (!layouts.has(sealed)) layouts.set(sealed, needSyntax(sealed).read(sealed.plain().text));
  return layouts.get(sealed) as Layout;
}

function holdsCiphertext(value: unknown): boolean {
  return isObject(value)
    ? Object.values(value).some(holdsCiphertext)
    : typeof value === 'string' && isCiphertext(value);
}

const isEmpty = (sealed: SealedFile): boolean => sealed.plain().text.trim() === '';

/** Whether the content is SOPS, whatever the name. A damaged file counts, so that its ciphertext is never a value. */
export function isSopsContent(sealed: SealedFile): boolean {
  const { text } = sealed.plain();
  if (!/ENC\[|lastmodified/.test(text)) return false;
  try {
    const { metadata } = layoutOf(sealed);
    // What would be loaded in its place decides, since that grammar is not quite the one of sops.
    return Boolean(metadata?.data.lastmodified && metadata.data.mac) || holdsCiphertext(sealed.plain().tree);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return mentionsCiphertext(text);
  }
}

function isMeantForSops(sealed: SealedFile): boolean {
  const { file, options } = sealed;
  const isNamed = basename(file).indexOf('.sops.', 1) > 0;
  const demandsAge = !options?.allowPlain && hasAgeKeys(options);
  // With a secret as well, a file that has content may be in another envelope.
  return (isNamed || demandsAge) && (!hasSecret(options) || isEmpty(sealed));
}

/** sops encrypts a file whose name it does not know as one string, `data`. */
function isBinary(sealed: SealedFile, { root }: Layout): boolean {
  const [first, another] = entriesOf(root);
  const isStructured = /json|yaml/.test(builtInFormatFor(sealed.file)?.sopsType ?? '');
  return (
    sealed.plain().format.sopsType === 'json' &&
    !isStructured &&
    !another &&
    first?.key === 'data' &&
    first.value.kind === 'leaf'
  );
}

function checkedLayout(sealed: SealedFile): Layout {
  const refuse = (reason: string, advice?: Advice): never => {
    throw new ConfigError('DECRYPT', reason, { advice });
  };
  const sopsDemanded = 'its name or `secure` says';
  if (!isSopsContent(sealed))
    refuse(`it is not encrypted, although ${sopsDemanded} that it is SOPS. Run \`confstack encrypt\` on it`, {
      sopsDemanded,
    });
  const layout = layoutOf(sealed);
  const leaveAsText = ', or leave the values as text with secure: false';
  if (!layout.metadata)
    refuse(`it has SOPS ciphertext but no sops metadata. Restore that${leaveAsText}`, { leaveAsText });
  if (isBinary(sealed, layout)) {
    refuse(
      'sops encrypted it as one binary value, which has no keys. Encrypt it again with --input-type and --output-type',
    );
  }
  return layout;
}

function metadataOf(sealed: SealedFile): Metadata {
  return withFile(sealed.file, () => readMetadata(checkedLayout(sealed).metadata?.data ?? {}));
}

function newDocument(sealed: SealedFile): SopsDocument {
  const syntax = needSyntax(sealed);
  return new SopsDocument(sealed, syntax, syntax.draft(''));
}

/** Await this before `rekey(options)`, so that a file with AWS KMS recipients can be given a new data key. */
export async function prepareRekey(sealed: SealedFile, options: RekeyOptions): Promise<void> {
  const metadata = metadataOf(sealed);
  const plan = withFile(sealed.file, () => planForRekey(sealed.file, metadata, options));
  await prepareWithKms(sealed, plan);
}

/** Undefined when no rule names recipients for the file. */
export function driftOf(sealed: SealedFile): RecipientDrift | undefined {
  const rule = ruleFor(sealed.file);
  return rule?.groups.flat().length ? driftFrom(rule, metadataOf(sealed)) : undefined;
}

/** What to warn of after `plain` was encrypted as `sealed`. */
export function surprisesIn(plain: SealedFile, sealed: SealedFile): string[] {
  const syntax = needSyntax(plain);
  const long = syntax === jsonSyntax ? longIntegers(layoutOf(sealed), syntax) : [];
  let before: unknown;
  try {
    before = plain.plain().tree;
  } catch (error) {
    // Nothing could read it before, so nothing reads it differently.
    if (!(error instanceof ConfigError)) throw error;
    return long;
  }
  return [...changedValues(before, sops.open(sealed).tree), ...long];
}

export const sops: Envelope = {
  name: 'sops',

  recognises: (sealed) => isSopsContent(sealed) || isMeantForSops(sealed),

  open: (sealed) =>
    withFile(sealed.file, () => {
      if (isEmpty(sealed)) return newDocument(sealed);
      const layout = checkedLayout(sealed);
      layouts.delete(sealed);
      return new SopsDocument(sealed, needSyntax(sealed), layout);
    }),

  seal: (plain) => withFile(plain.file, () => newDocument(plain).revise(plain.bytes)),

  describe: (sealed) =>
    withFile(sealed.file, () => {
      if (!isSopsContent(sealed)) return { recipients: [], readable: sealed.plain().tree };
      const [{ metadata, root }, syntax] = [layoutOf(sealed), needSyntax(sealed)];
      const readable = (scalar: Scalar): unknown => (isCiphertext(scalar.text) ? undefined : syntax.valueOf(scalar));
      return {
        recipients: keyringOf(metadata?.data ?? {})
          .groups.flat()
          .map(nameOf),
        readable: treeOf(root, readable),
      };
    }),

  /** For a new or plain file, this has KMS wrap the key that `edit` or `seal` will use. */
  async fetchKeys(sealed) {
    if (isSopsContent(sealed)) return fetchDataKey(sealed, metadataOf(sealed));
    try {
      await prepareWithKms(sealed, planForNewFile(sealed));
    } catch (error) {
      // Opening a new file needs no recipients. Saving it meets the same error again.
      if (!(error instanceof ConfigError)) throw error;
    }
  },
};
