// Which readable values a check takes for secrets. Redaction may hide too much, but a check that cries wolf is switched off.
import type { InspectOptions } from '../../../types/tools';
import type { Path } from '../../../types/tree';
import { Provider } from '../../provider';
import { Memory } from '../../stores/memory';
import { readAt } from '../../tree/access';
import { forEachLeaf } from '../../tree/diff';
import { holdsOwnSecret, locatesSecret, looksSecret, matchesRule, REDACTED } from '../../tree/secret-names';

/** Where Kubernetes and Compose name a secret that is kept elsewhere. */
const NAMES_OF_SECRETS = [
  /(?:^|:)(?:\w*[sS]ecretName|\w*[sS]ecret(?:Key)?Ref:(?:name|namespace|key)|imagePullSecrets:\d+:name)$/,
  /:volumes:\d+:secret:(?:defaultMode|items:\d+:(?:key|path|mode))$/,
  /^services:[^:]+:secrets:\d+(?::(?:source|target|uid|gid|mode))?$/,
];

const exactly = (path: Path): RegExp => new RegExp(`^${path.join(':').replace(/\W/g, '\\$&')}$`);

export function exposedPaths(tree: unknown, { schema, exclude = [] }: InspectOptions): Path[] {
  const pointers: RegExp[] = [];
  forEachLeaf(tree, (path, value) => {
    const key = path.join(':');
    const isPointer = locatesSecret(key, value) || NAMES_OF_SECRETS.some((kind) => kind.test(key));
    if (isPointer && !looksSecret(value)) pointers.push(exactly(path));
  });
  const provider = new Provider();
  provider.stores.file = Object.assign(new Memory(), { store: tree });
  if (schema) provider.schema(schema as string);
  const redacted: unknown = provider.secrets({ exclude: [...exclude, ...pointers] }).redacted();
  const isKubernetesSecret = readAt(tree, ['kind']) === 'Secret' && readAt(tree, ['apiVersion']) === 'v1';
  const isHidden = (path: Path): boolean =>
    readAt(redacted, path) === REDACTED ||
    (isKubernetesSecret && /^(?:data|stringData)$/.test(path[0] ?? '') && !matchesRule(exclude, path));
  const paths: Path[] = [];
  forEachLeaf(tree, (path, value) => isHidden(path) && holdsOwnSecret(value) && paths.push(path));
  return paths;
}
