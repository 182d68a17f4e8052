import { existsSync, readdirSync, truncateSync } from 'node:fs';
import { expect } from 'chai';
import { expectBytes, randomBytes, sha256 } from '../../support/bytes.js';
import { contentsOf, decode, IHEX_END, ihexRecord, uf2Block } from '../../support/images.js';
import { Workspace } from '../../support/pidev.js';

const SPARSE =
  ihexRecord(0, 0, [1, 2]) +
  ihexRecord(4, 0, [0xab, 0xcd]) +
  ihexRecord(0, 0x5678, [3]) +
  ihexRecord(5, 0, [0, 0, 0, 0x80]) +
  IHEX_END;

describe('pidev image info', () => {
  it('shows the format, the entry point and each segment', async () => {
    const space = new Workspace();
    space.write('app', SPARSE);
    const { stdout } = await space.ok('image info app');
    expect(stdout).to.include('app: Intel HEX, 3 bytes in 2 segments, entry point 0x80');
    expect(stdout).to.match(/^0xabcd5678 +0xabcd5678 +1 /m);
    expect((await space.json('image info -', { input: SPARSE })).segments).to.deep.equal([
      { address: 0, size: 2, sha256: sha256(Buffer.of(1, 2)) },
      { address: 0xabcd5678, size: 1, sha256: sha256(Buffer.of(3)) },
    ]);
  });

  it('takes a .bin for raw, unless -I says otherwise', async () => {
    const space = new Workspace();
    space.write('app.bin', SPARSE);
    expect((await space.json('image info app.bin')).format).to.equal('raw');
    expect((await space.json('image info app.bin -I ihex')).format).to.equal('ihex');
  });

  it('refuses a file that is missing, empty, a folder or too large', async () => {
    const space = new Workspace();
    space.write('empty.hex', '');
    truncateSync(space.write('huge.hex', ''), 2 ** 30 + 1);
    const codes = {
      'none.hex': 'CANNOT_READ',
      '.': 'CANNOT_READ',
      'empty.hex': 'IMAGE_EMPTY',
      'huge.hex': 'IMAGE_TOO_LARGE',
    };
    for (const [name, code] of Object.entries(codes)) {
      expect((await space.json(`image info ${name}`, { code: 2 })).error.code).to.equal(code);
    }
  });
});

describe('pidev image convert', () => {
  it('merges files into a flat one, and says where that starts', async () => {
    const space = new Workspace();
    space.write('a.hex', ihexRecord(0, 0x100, [1]) + IHEX_END);
    space.write('b@2.bin', Buffer.of(2));
    const { stderr, stdout } = await space.ok('image convert a.hex@0x10 b@2.bin@0x113 -o out.bin');
    expect([...space.read('out.bin')]).to.deep.equal([1, 0xff, 0xff, 2]);
    expect(stderr).to.include('starts at address 0x110, with 2 bytes of FF');
    expect(stdout).to.equal('');
    expect(await space.json('image convert b@2.bin -o out.bin')).to.include({
      address: 0,
      fileBytes: 1,
    });
  });

  it('carries data larger than a read window through every format', async () => {
    const space = new Workspace();
    const data = randomBytes(300_001);
    space.write('in.bin', data);
    let input = 'in.bin@0x8000fff1';
    for (const [name, format] of Object.entries({
      'a.hex': 'ihex',
      'a.s37': 'srec',
      'a.txt': 'ti-txt',
      'a.uf2': 'uf2',
    })) {
      await space.ok(`image convert ${input} -o ${name}`);
      expect(decode(space.read(name)).format).to.equal(format);
      input = name;
    }
    const report = await space.json(`image convert ${input} --base 0x80000000 -o out.bin`);
    expect(report.address).to.equal(0xfff1);
    expectBytes(space.read('out.bin'), data);
  });

  it('works in a pipe, but does not mix the image with JSON', async () => {
    const space = new Workspace();
    const { bytes } = await space.ok('image convert - -O srec -o -', { input: SPARSE });
    expect(contentsOf(decode(bytes))).to.deep.equal(contentsOf(decode(SPARSE)));
    await space.json('image convert - -O srec -o -', { input: SPARSE, code: 2 });
  });

  it('needs one UF2 family picked, and passes it on', async () => {
    const space = new Workspace();
    space.write(
      'two.uf2',
      Buffer.concat([1, 2].map((family) => uf2Block({ address: 0, data: [family], family }))),
    );
    expect((await space.exits(2, 'image convert two.uf2 -o a.uf2')).stderr).to.include('--family');
    await space.ok('image convert two.uf2 --family 2 -o a.uf2');
    await space.ok('image convert a.uf2 -o b.uf2');
    expect(await space.json('image info b.uf2')).to.include({ family: 2 });
    await space.exits(2, 'image convert a.uf2 --family 0x100000002 -o c.uf2');
    expect(existsSync(space.path('c.uf2'))).to.equal(false);
  });

  it('leaves the old output, and nothing else, when it refuses', async () => {
    const space = new Workspace();
    space.write('sparse.hex', SPARSE);
    space.write('cut.hex', SPARSE.slice(0, 20));
    space.write('other.bin', Buffer.of(9));
    space.write('out.bin', 'old');
    const refusals = {
      'sparse.hex -o out.bin': 'IMAGE_TOO_LARGE',
      'cut.hex -o out.bin': 'IMAGE_TRUNCATED',
      'sparse.hex other.bin@1 -o out.bin': 'IMAGE_OVERLAP',
      'other.bin@4G -o out.bin': 'IMAGE_OUTSIDE',
      'other.bin@top -o out.bin': 'BAD_NUMBER',
      'other.bin -o out.elf': 'OUTPUT_FORMAT',
    };
    for (const [line, code] of Object.entries(refusals)) {
      expect((await space.json(`image convert ${line}`, { code: 2 })).error.code).to.equal(code);
    }
    expect(String(space.read('out.bin'))).to.equal('old');
    expect(readdirSync(space.folder)).to.have.members([
      'sparse.hex',
      'cut.hex',
      'other.bin',
      'out.bin',
    ]);
  });
});
