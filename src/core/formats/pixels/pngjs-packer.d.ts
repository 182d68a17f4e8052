/** The part of pngjs that makes a file's chunks. Its published types leave it out. */
declare module 'pngjs/lib/packer.js' {
  import type { PackerOptions } from 'pngjs';

  export default class Packer {
    constructor(options: PackerOptions);
    packIHDR(width: number, height: number): Buffer;
    packIDAT(deflated: Buffer): Buffer;
    packIEND(): Buffer;
  }
}
