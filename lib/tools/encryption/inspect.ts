import type { Inspection, InspectOptions } from '../../../types/tools';
import type { Path } from '../../../types/tree';
import { Provider } from '../../provider';
import { REDACTED } from '../../tree/secret-names';
import { Memory } from '../../stores/memory';
import { readAt } from '../../tree/access';
import { forEachLeaf } from '../../tree/diff';
import { joinKey } from '../../tree/path';
import { envelopeOf } from './envelope';
import { contentOf, sealedFiles } from './source';

const VARIABLE = /\$\{[\w.:]+\}/.source;
const REFERENCE = new RegExp(`^(?:secret:\\S+|\\$ENV:\\w+|${VARIABLE}|\\w+://[^\\s/:]*:${VARIABLE}@\\S*)$`);

/** Whether a value only says where a secret is: `secret:name`, `${NAME}`, `$ENV:NAME`, or a URL with such a password. */
function isReference(value: unknown): boolean {
  return typeof value === 'string' && REFERENCE.test(value);
}

function mayBeSecret(value: unknown): boolean {
  return ['string', 'number', 'bigint'].includes(typeof value) && value !== '' && !isReference(value);
}

function secretPaths(tree: unknown, { schema, exclude }: InspectOptions): Path[] {
  const provider = new Provider();
  provider.stores.file = Object.assign(new Memory(), { store: tree });
  if (schema) provider.schema(schema as string);
  const redacted: unknown = provider.secrets({ exclude }).redacted();
  const paths: Path[] = [];
  forEachLeaf(tree, (path, value) => readAt(redacted, path) === REDACTED && mayBeSecret(value) && paths.push(path));
  return paths;
}

/** What can be told of a file without a key. */
export function inspectFile(file: string, options: InspectOptions = {}): Inspection {
  const sealed = sealedFiles(file, { format: options.format, content: options.content })(contentOf(file, options));
  const envelope = envelopeOf(sealed);
  const { recipients, readable } = envelope?.describe(sealed) ?? { recipients: [], readable: sealed.plain().tree };
  const exposed = secretPaths(readable, options).map((path) => ({
    key: joinKey(path),
    line: sealed.plain().locate(path)?.line,
  }));
  return { ...(envelope && { scheme: envelope.name }), recipients, exposed };
}
