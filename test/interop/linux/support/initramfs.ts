/** What the guest boots from, made out of Debian's unpacked kernel and BusyBox. */
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { scratchFolder } from '../../../support/environment.js';

/** With their arguments. There are two cameras, of which the second has the multi-planar interface. */
const AT_BOOT = {
  'gpio-mxc': '',
  fec: '',
  'spi-imx': '',
  ofpart: '',
  'spi-nor': '',
  nandsim: 'id_bytes=0x20,0x33',
  mtdblock: '',
  jffs2: '',
  'i2c-imx': '',
  'i2c-dev': '',
  at24: '',
  vivid: 'n_devs=2 node_types=0x1,0x101 multiplanar=1,2 num_inputs=1,1 input_types=0,0',
};
/** Tests load these. They need no others. */
const ON_DEMAND = ['ubi'];

export class DebianFiles {
  constructor(folder) {
    this.folder = folder;
    [this.version] = readdirSync(join(folder, 'lib', 'modules'));
    this.modules = join(folder, 'lib', 'modules', this.version);
    this.kernel = join(folder, 'boot', `vmlinuz-${this.version}`);
    const paths = readFileSync(join(this.modules, 'modules.order'), 'utf8').split('\n');
    this.modulePaths = new Map(paths.map((path) => [basename(path, '.ko'), path]));
  }

  modulePath(name) {
    return join(this.modules, this.modulePaths.get(name));
  }

  /** The module, after those that it needs. */
  withDependencies(name) {
    const [, needed] = /\0depends=([^\0]*)/.exec(readFileSync(this.modulePath(name), 'latin1'));
    const dependencies = needed.split(',').filter(Boolean);
    return [...dependencies.flatMap((other) => this.withDependencies(other)), name];
  }

  deviceTree() {
    const stock = join(this.folder, 'usr/lib', `linux-image-${this.version}/imx6q-sabrelite.dtb`);
    const source = execFileSync('dtc', ['-q', '-I', 'dtb', '-O', 'dts', stock]);
    const input = Buffer.concat([source, readFileSync(join(import.meta.dirname, 'board.dtsi'))]);
    const path = join(scratchFolder(), 'board.dtb');
    execFileSync('dtc', ['-q', '-o', path], { input });
    return path;
  }

  /** `programs` gives the path of each further program for /bin. */
  initramfs(programs) {
    const root = scratchFolder();
    for (const folder of ['bin', 'dev', 'modules']) mkdirSync(join(root, folder));
    copyFileSync(join(import.meta.dirname, 'init'), join(root, 'init'));
    const busybox = join(this.folder, 'bin', 'busybox');
    for (const [name, path] of Object.entries({ busybox, ...programs })) {
      copyFileSync(path, join(root, 'bin', name));
    }

    const atBoot = new Set(Object.keys(AT_BOOT).flatMap((name) => this.withDependencies(name)));
    for (const name of [...atBoot, ...ON_DEMAND]) {
      copyFileSync(this.modulePath(name), join(root, 'modules', `${name}.ko`));
    }
    const lines = [...atBoot].map((name) => `${name}.ko ${AT_BOOT[name] ?? ''}\n`);
    writeFileSync(join(root, 'modules', 'at-boot'), lines.join(''));

    const path = join(scratchFolder(), 'initramfs.cpio');
    const input = readdirSync(root, { recursive: true }).join('\n');
    execFileSync('cpio', ['-o', '-H', 'newc', '-R', '0:0', '--quiet', '-O', path], {
      cwd: root,
      input,
    });
    return path;
  }
}
