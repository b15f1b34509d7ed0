import type { Backend, ReadRequest, Snapshot } from '../../types/backend';
import type { HttpOptions } from '../../types/remote';
import { usageError } from '../errors';
import { nameOfFormatFor } from '../formats/choose';
import { recognisedFormat } from '../formats/recognise';
import { builtInFormats } from '../formats/registry';
import { isObject } from '../tree/values';
import { serviceUrl, shownUrl } from './remote/address';
import { DOCUMENT_MEMBERS, originInDocument, RemoteDocument, type DocumentSnapshot } from './remote/document';
import { outageOf, statusError } from './remote/reply';
import { HttpClient, type Reply } from './remote/request';

const STORE = 'The HTTP store';
/** What a redirect to another origin may carry. */
const PUBLIC_HEADERS = ['accept', 'if-none-match'];
/** A proxy or a login form answers with a page and status 200, which the laxer formats would read as settings. */
const PAGE = /^\s*<(?:!doctype html|html|head|body)/i;
/** No built-in format starts like this. One of the user's own may, as XML does. */
const MARKUP = /^\s*<[a-z!?]/i;

/** The version is the ETag. */
type HttpSnapshot = Snapshot<string> & DocumentSnapshot;

/** `application/x-yaml` and `application/vnd.api+json` end in what would be a file's extension. */
function formatOfReply({ url, headers, body }: Reply): string {
  const redirected = nameOfFormatFor(url.pathname);
  if (redirected) return redirected;
  const ending = /^[^;]*?([a-z\d]+)\s*(?:;|$)/i.exec(headers['content-type'] ?? '')?.[1];
  return (ending && nameOfFormatFor(`document.${ending}`)) ?? recognisedFormat(body.toString('utf8', 0, 65_536));
}

const isUsersFormat = (format: HttpOptions['format']): boolean =>
  typeof format !== 'string' || !builtInFormats.has(format);

function checkedHeaders(given: unknown): Record<string, string | undefined> {
  const entries = !isObject(given)
    ? undefined
    : Symbol.iterator in given
      ? [...(given as Iterable<[string, unknown]>)]
      : Object.entries(given);
  const isSound = (entry: unknown): boolean =>
    Array.isArray(entry) && typeof entry[0] === 'string' && /^(?:string|number|undefined)$/.test(typeof entry[1]);
  if (!entries?.every(isSound))
    throw usageError(`${STORE}'s headers is an object of texts, or a function that gives one`);
  return Object.fromEntries(entries.map(([name, value]) => [name.toLowerCase(), (value as string)?.toString()]));
}

function checkIsDocument({ status, headers, body }: Reply, place: string, mayBeMarkup: boolean): void {
  if (status !== 200 && status !== 203) throw statusError(place, status);
  const start = body.toString('utf8', 0, 1024);
  const isMarkupWrong = !mayBeMarkup || /html/i.test(headers['content-type'] ?? '');
  if ((isMarkupWrong ? MARKUP : PAGE).test(start)) throw outageOf(place, 'it sent a web page in place of the document');
  // A server that is rewriting the file sends it like this.
  if (body.length <= 1024 && !/\S/.test(start)) throw outageOf(place, 'it sent an empty document');
}

/** A document at a URL, which is fetched again only when its ETag has changed. */
export function httpBackend(options: HttpOptions): Backend<string> {
  if (!options.url) throw usageError(`${STORE} needs a url`);
  const url = serviceUrl(options.url, `${STORE}'s url`);
  const name = shownUrl(url);
  const { headers = {} } = options;
  const fixedHeaders = typeof headers === 'function' ? undefined : checkedHeaders(headers);
  const client = new HttpClient({ store: STORE, place: name }, options);
  const document = new RemoteDocument(name, options, STORE);
  const byExtension = nameOfFormatFor(url.pathname);

  async function read(request: ReadRequest<string>): Promise<HttpSnapshot> {
    const last = request.last;
    const known = request.isLoad ? undefined : last?.version;
    const own = fixedHeaders ?? checkedHeaders(await (headers as () => unknown)());
    const reply = await client.send(url, {
      headers: { ...own, 'if-none-match': known },
      headersElsewhere: PUBLIC_HEADERS,
      signal: request.signal,
    });
    if (reply.status === 304 && last && known) return last;
    const format = byExtension ? undefined : formatOfReply(reply);
    checkIsDocument(reply, name, isUsersFormat(options.format ?? byExtension ?? format));
    return { ...(await document.open(reply.body, request, format)), version: reply.headers.etag };
  }

  return {
    ...DOCUMENT_MEMBERS,
    name,
    namespace: `http:${name}`,
    immutable: true,
    read,
    origin: (path, snapshot) =>
      originInDocument(snapshot?.version ? `${name}, ETag ${snapshot.version}` : name, path, snapshot),
    close: () => client.close(),
  };
}
