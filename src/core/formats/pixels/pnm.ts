/** Netpbm's PGM and PPM, binary (P5, P6) and plain (P2, P3). A file may hold several pictures. */
import { count, printable } from '../../support/describe.js';
import { toUtf8 } from '../../support/text.js';
import { badPicture, checkDeclaredSize } from './damage.js';
import { blankPicture, describeSize, type Picture } from './picture.js';

const KINDS: Partial<Record<string, { channels: 1 | 3; isPlain: boolean }>> = {
  P2: { channels: 1, isPlain: true },
  P3: { channels: 3, isPlain: true },
  P5: { channels: 1, isPlain: false },
  P6: { channels: 3, isPlain: false },
};

const [TAB, LF, CR, SPACE, HASH] = Buffer.from('\t\n\r #');
/** Old DOS programs end a text file with it. */
const CTRL_Z = 0x1a;
const MAX_WORD_BYTES = 20;

function isSpace(byte: number): boolean {
  return byte === SPACE || (byte >= TAB && byte <= CR) || byte === CTRL_Z;
}

class PnmReader {
  #at = 0;

  constructor(
    private readonly name: string,
    private readonly bytes: Buffer,
  ) {}

  readAll(): Picture[] {
    const pictures: Picture[] = [];
    do pictures.push(this.#readPicture(pictures.at(-1)));
    while (this.#skipSpace());
    return pictures;
  }

  #readPicture(previous: Picture | undefined): Picture {
    const leftBytes = this.bytes.length - this.#at;
    const kind = KINDS[/^P\d$/.exec(this.#word())?.[0] ?? ''];
    if (!kind) {
      // More pixels than the header admits to means a wrong width, which would shear the picture.
      const surplus = previous && `after its ${describeSize(previous)} picture`;
      const problem = surplus ? `has ${count(leftBytes, 'byte')} ${surplus}` : 'is not PGM or PPM';
      throw badPicture(this.name, problem, 'Check the size and the type in its header.');
    }
    const size = { width: this.#number('width'), height: this.#number('height') };
    checkDeclaredSize(this.name, size);
    const maxValue = this.#number('largest value');
    if (maxValue < 1 || maxValue > 0xffff) {
      throw badPicture(this.name, `has ${maxValue} as its largest value, which must be 1 to 65535`);
    }
    const picture = blankPicture(size, kind.channels);
    if (kind.isPlain) this.#fill(picture, maxValue, () => this.#number('next sample'));
    else this.#readBinary(picture, maxValue);
    return picture;
  }

  #readBinary(picture: Picture, maxValue: number): void {
    const sampleBytes = maxValue > 0xff ? 2 : 1;
    const size = picture.pixels.length * sampleBytes;
    this.#endHeader(size);
    const raster = this.bytes.subarray(this.#at, this.#at + size);
    if (raster.length < size) {
      const needed = `${describeSize(picture)} needs ${count(size, 'byte')} of pixels`;
      throw badPicture(this.name, `is cut off: ${needed}, and it has ${raster.length}`);
    }
    this.#at += size;
    if (maxValue === 0xff) return picture.pixels.set(raster);
    this.#fill(picture, maxValue, (index) => raster.readUIntBE(index * sampleBytes, sampleBytes));
  }

  /** One white space ends the header, and the next byte is a pixel even if it looks like another. */
  #endHeader(rasterBytes: number): void {
    const { bytes } = this;
    if (bytes[this.#at] === HASH) this.#skipComment();
    const textAt = (at: number): string => bytes.toString('latin1', at, at + MAX_WORD_BYTES);
    // Some writers end it with CR LF or a stray space, which shows in there being bytes to spare.
    const lineEnd = /^[ \t]*\r?\n/.exec(textAt(this.#at))?.[0].length ?? 1;
    const after = textAt(this.#at + 1 + rasterBytes);
    const hasSpare = after.length >= lineEnd - 1 && !/^P[2356]\s/.test(after);
    this.#at += hasSpare ? lineEnd : 1;
  }

  #fill({ pixels }: Picture, maxValue: number, sampleAt: (index: number) => number): void {
    for (let index = 0; index < pixels.length; index++) {
      const sample = sampleAt(index);
      if (sample > maxValue) {
        throw badPicture(this.name, `has a sample of ${sample}, above its largest, ${maxValue}`);
      }
      pixels[index] = Math.round((sample * 255) / maxValue);
    }
  }

  #number(meaning: string): number {
    const word = this.#word();
    if (/^\d+$/.test(word)) return Number(word);
    if (word === '') throw badPicture(this.name, `is cut off before its ${meaning}`);
    throw badPicture(this.name, `has "${printable(word)}" where its ${meaning} should be`);
  }

  #word(): string {
    this.#skipSpace();
    const { bytes } = this;
    const start = this.#at;
    while (this.#at < bytes.length && !isSpace(bytes[this.#at]) && bytes[this.#at] !== HASH) {
      this.#at++;
    }
    const isLong = this.#at - start > MAX_WORD_BYTES;
    if (isLong) return `${bytes.toString('latin1', start, start + MAX_WORD_BYTES)}...`;
    return bytes.toString('latin1', start, this.#at);
  }

  /** Skips comments too, and tells whether anything follows. */
  #skipSpace(): boolean {
    while (this.#at < this.bytes.length) {
      if (this.bytes[this.#at] === HASH) this.#skipComment();
      else if (isSpace(this.bytes[this.#at])) this.#at++;
      else return true;
    }
    return false;
  }

  #skipComment(): void {
    const { bytes } = this;
    while (this.#at < bytes.length && bytes[this.#at] !== LF && bytes[this.#at] !== CR) this.#at++;
  }
}

export function isPnm(bytes: Uint8Array): boolean {
  return /^\s*P[2356][\s#]/.test(toUtf8(bytes.subarray(0, 64)).toString('latin1'));
}

/** Samples are scaled to 8 bits. `name` is for messages. */
export function decodePnm(name: string, bytes: Uint8Array): Picture[] {
  return new PnmReader(name, toUtf8(bytes)).readAll();
}

/** PGM for grey and PPM for colour. */
export function encodePnm({ width, height, channels, pixels }: Picture): Uint8Array {
  const header = `${channels === 1 ? 'P5' : 'P6'}\n${width} ${height}\n255\n`;
  return Buffer.concat([Buffer.from(header), pixels]);
}
