// For runtimes whose `node:crypto` lacks the cipher, as Bun's does.
export { chacha20poly1305 } from '@noble/ciphers/chacha';
