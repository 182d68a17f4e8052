import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { sha256 } from '../../support/bytes.js';
import { needSample } from '../../support/environment.js';
import { failureOf } from '../../support/failure.js';
import { decode } from '../../support/images.js';

/** What the refusal of each invalid sample must say. */
const REFUSALS = {
  'sqtp-overlap.hex': /0x74000000: .*line 2\) and .*line 3\)/,
  'bad-checksum.s28': /line 1: the checksum/,
  'bad-no-q.ti.txt': /line \d+: the file ends without the closing q/,
  'bad-data.ti.txt': /line 3: .*"XX/,
};

describe('images that other tools made', () => {
  let folder;
  let samples;
  before(function () {
    folder = needSample(this, 'images');
    samples = JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8'));
    expect(readdirSync(folder)).to.have.length(samples.length + 1);
  });

  it('give the expected format and segments, by content alone too', () => {
    for (const { file, format, segments } of samples.filter(({ invalid }) => !invalid)) {
      for (const name of [file, 'unnamed']) {
        const image = decode(readFileSync(join(folder, file)), name);
        const found = image.segments.map(({ address, data }) => ({
          address,
          length: data.length,
          sha256: sha256(data),
        }));
        expect([image.format, found], file).to.deep.equal([format, segments]);
      }
    }
  });

  it('are refused where they are invalid, by content alone too', async () => {
    for (const { file } of samples.filter(({ invalid }) => invalid)) {
      for (const name of [file, 'unnamed']) {
        const error = await failureOf(() => decode(readFileSync(join(folder, file)), name));
        expect(error.message).to.match(REFUSALS[file]);
      }
    }
  });
});
