import { hostname } from 'node:os';
import type * as Kms from '@aws-sdk/client-kms';
import type * as Sts from '@aws-sdk/client-sts';
import type { Tree } from '../../../types/tree';
import { codeOf, ConfigError } from '../../errors';
import { isTree } from '../../tree/values';
import { textIn } from './metadata';

// The region becomes part of a host name, so nothing but a region's own shape may pass.
const KEY_ARN =
  /^arn:aws[a-z-]{0,12}:kms:([a-z]{2,4}(?:-[a-z]{1,16}){1,3}-\d{1,2}):\d{1,12}:(?:key|alias)\/[\w/-]{1,256}$/;
const ROLE_ARN = /^arn:aws[a-z-]{0,12}:iam::\d{1,12}:role\/[\w+=,.@/-]{1,600}$/;
const PROFILE = /^[\w+=,.@/: -]{1,256}$/;
const TIMEOUT_MS = 20_000;

/** Why a `kms` entry may not be acted on, if there is a reason. */
export function faultIn(fields: Tree): string | undefined {
  const [role, profile] = [textIn(fields, 'role'), textIn(fields, 'aws_profile')];
  if (!KEY_ARN.test(textIn(fields, 'arn'))) return 'it is not the ARN of a KMS key or alias';
  if (role && !ROLE_ARN.test(role)) return 'its role is not the ARN of an IAM role';
  return profile && !PROFILE.test(profile) ? 'its aws_profile is not the name of a profile' : undefined;
}

function missing(error: unknown, name: string): unknown {
  return codeOf(error) === 'MODULE_NOT_FOUND'
    ? new ConfigError('UNAVAILABLE', `it needs a package: npm install ${name}`)
    : error;
}

function loadKms(): typeof Kms {
  try {
    return require('@aws-sdk/client-kms') as typeof Kms;
  } catch (error) {
    throw missing(error, '@aws-sdk/client-kms');
  }
}

function loadSts(): typeof Sts {
  try {
    return require('@aws-sdk/client-sts') as typeof Sts;
  } catch (error) {
    throw missing(error, '@aws-sdk/client-sts');
  }
}

const deadline = (): { abortSignal: AbortSignal } => ({ abortSignal: AbortSignal.timeout(TIMEOUT_MS) });

async function assumeRole(role: string, config: Sts.STSClientConfig): Promise<Kms.KMSClientConfig['credentials']> {
  const { STSClient, AssumeRoleCommand } = loadSts();
  const client = new STSClient(config);
  try {
    const session = `sops@${hostname().replace(/[^a-zA-Z\d=,.@-]/g, '')}`.slice(0, 64);
    const { Credentials: given } = await client.send(
      new AssumeRoleCommand({ RoleArn: role, RoleSessionName: session }),
      deadline(),
    );
    return {
      accessKeyId: given?.AccessKeyId ?? '',
      secretAccessKey: given?.SecretAccessKey ?? '',
      sessionToken: given?.SessionToken,
    };
  } finally {
    client.destroy();
  }
}

/** Has KMS wrap or unwrap `bytes` with the key of a `kms` entry. */
export async function askKms(fields: Tree, action: 'wrap' | 'unwrap', bytes: Buffer): Promise<Buffer> {
  const fault = faultIn(fields);
  if (fault) throw new ConfigError('INVALID', fault);
  const [arn, role, { context }] = [textIn(fields, 'arn'), textIn(fields, 'role'), fields];
  const config = { region: KEY_ARN.exec(arn)?.[1], profile: textIn(fields, 'aws_profile') || undefined };
  const { KMSClient, EncryptCommand, DecryptCommand } = loadKms();
  const client = new KMSClient({ ...config, ...(role && { credentials: await assumeRole(role, config) }) });
  const pairs = isTree(context) ? Object.entries(context).map(([name, value]) => [name, String(value)] as const) : [];
  const common = { KeyId: arn, ...(pairs.length > 0 && { EncryptionContext: Object.fromEntries(pairs) }) };
  try {
    const answer =
      action === 'wrap'
        ? (await client.send(new EncryptCommand({ ...common, Plaintext: bytes }), deadline())).CiphertextBlob
        : (await client.send(new DecryptCommand({ ...common, CiphertextBlob: bytes }), deadline())).Plaintext;
    return Buffer.from(answer ?? []);
  } finally {
    client.destroy();
  }
}

/** A failure in one line. A reply that did not parse is quoted by its error, and may hold a key. */
export function kmsReason(error: unknown): string {
  if (error instanceof ConfigError) return error.message;
  const { name, message } = error as Error;
  return /Exception$|^AccessDenied$|^CredentialsProviderError$/.test(name)
    ? `${name}: ${message.split('\n')[0]}`
    : (codeOf(error) ?? name);
}
