import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import type * as Zlib from 'node:zlib';
import type { Tree } from '../../../types/tree';
import { codeOf, ConfigError } from '../../errors';
import { parseJsonWithinLimits } from '../../tree/budget';
import { isTree } from '../../tree/values';

const NEWLINE = 10;

const MEANINGS: Partial<Record<number, string>> = {
  401: 'the credentials are missing or were refused',
  403: 'access was denied',
  404: 'there is nothing at this path',
  410: 'there is nothing at this path',
  429: 'it is limiting requests',
};

/** `reason` completes "… is unavailable: ". Only this code falls back to the cache file. */
export function outageOf(place: string, reason: string): ConfigError {
  return new ConfigError('UNAVAILABLE', `${place} is unavailable: ${reason}`);
}

export function pastMaxBytes(place: string, maxBytes: number): ConfigError {
  const advice = { maxBytes: ' The maxBytes option raises the limit.' };
  return new ConfigError('LIMIT', `${place} sent more than ${maxBytes} bytes.${advice.maxBytes}`, { advice });
}

/** Undefined unless `text` is JSON. The parser's own error would quote it. */
export function jsonOrNothing(text: Buffer | string): unknown {
  try {
    return parseJsonWithinLimits(text.toString());
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    return undefined;
  }
}

/** Undefined unless `text` is a JSON object. */
export function jsonObjectIn(text: Buffer | string): Tree | undefined {
  const value = jsonOrNothing(text);
  return isTree(value) ? value : undefined;
}

/** A reply whose body has yet to be read. Call one of its methods. */
export class OpenReply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;

  constructor(
    private readonly message: IncomingMessage,
    /** Where it came from, after redirects. */
    readonly url: URL,
    private readonly place: string,
    private readonly maxBytes: number,
  ) {
    this.status = message.statusCode as number;
    this.headers = message.headers;
  }

  async whole(): Promise<Buffer> {
    const chunks: Buffer[] = [];
    let length = 0;
    for await (const chunk of this.#chunks()) {
      if ((length += chunk.length) > this.maxBytes) throw pastMaxBytes(this.place, this.maxBytes);
      chunks.push(chunk);
    }
    return this.#unpacked(Buffer.concat(chunks));
  }

  /** Each line that is not empty, as it arrives. `maxBytes` bounds one line. Leaving the loop ends the connection. */
  async *lines(): AsyncGenerator<string> {
    let [pending, length] = [[] as Buffer[], 0];
    for await (const chunk of this.#chunks()) {
      for (let start = 0; start < chunk.length;) {
        const found = chunk.indexOf(NEWLINE, start);
        const end = found === -1 ? chunk.length : found;
        if ((length += end - start) > this.maxBytes) throw pastMaxBytes(this.place, this.maxBytes);
        pending.push(chunk.subarray(start, end));
        start = end + 1;
        if (found === -1) continue;
        if (length > 0) yield Buffer.concat(pending).toString();
        [pending, length] = [[], 0];
      }
    }
    if (length > 0) yield Buffer.concat(pending).toString();
  }

  discard(): void {
    this.message.destroy();
  }

  async *#chunks(): AsyncGenerator<Buffer> {
    try {
      for await (const chunk of this.message) yield chunk as Buffer;
      if (this.message.complete !== false) return;
    } catch {
      // Whatever broke the connection, what matters is that the body is not whole.
    }
    throw outageOf(this.place, 'its reply was cut short');
  }

  /** Nothing asks for compression, but an object store sends a file as it was uploaded. */
  #unpacked(body: Buffer): Buffer {
    const coding = this.headers['content-encoding']?.toLowerCase() ?? '';
    if (body.length === 0 || !/^(?:(?:x-)?gzip|deflate|br)$/.test(coding)) return body;
    const { brotliDecompressSync, unzipSync } = require('node:zlib') as typeof Zlib;
    try {
      return (coding === 'br' ? brotliDecompressSync : unzipSync)(body, { maxOutputLength: this.maxBytes });
    } catch (error) {
      if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw pastMaxBytes(this.place, this.maxBytes);
      throw outageOf(this.place, `its reply is not whole ${coding}`);
    }
  }
}

/** For a reply that is not the service's own, such as a proxy's error page. Its body is not shown. */
export function statusError(place: string, status: number): ConfigError {
  const meaning = MEANINGS[status] ?? (status >= 500 ? 'it failed' : 'it gave an unexpected answer');
  return outageOf(place, `${meaning} (status ${status})`);
}

/** A mistyped path must not pass for an empty configuration. */
export function nothingThere(place: string, reason: string): ConfigError {
  const advice = { required: ' (required: false loads it as empty)' };
  return new ConfigError('UNAVAILABLE', `${place} is unavailable: ${reason}${advice.required}`, { advice });
}
