import type { Envelope } from '../../types/document';
import { InlineDocument } from './inline/document';
import { mapScalars, publicKeysIn, schemeIn } from './inline/find';
import { HMAC_NAME, schemeOf } from './inline/marks';

/** Single values encrypted by secure-config, kq-config or dotenvx, in a file of any format. */
export const inline: Envelope = {
  name: 'inline',

  recognises(sealed) {
    const demandsHmac = sealed.options?.hmac === true && !sealed.options.allowPlain;
    return demandsHmac || schemeIn(sealed.file, sealed.plain()) !== undefined;
  },

  open: (sealed) => new InlineDocument(sealed),

  describe(sealed) {
    const isMetadata = ([name = '', below]: readonly string[]): boolean =>
      below === undefined && (name === HMAC_NAME || name.startsWith('DOTENV_PUBLIC_KEY'));
    const readable = mapScalars(sealed.plain().tree, (value, path) =>
      schemeOf(value) || isMetadata(path) ? undefined : value,
    );
    return { recipients: publicKeysIn(sealed).map(({ key }) => key), readable };
  },
};
