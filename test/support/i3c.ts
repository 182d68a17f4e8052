import * as pidev from '../../src/index.js';

export async function openI3c(target, address = 0, fields = {}) {
  const conf = new pidev.pi_i3c_conf();
  pidev.pi_i3c_conf_init(conf);
  pidev.pi_i3c_conf_set_slave_addr(conf, address);
  const device = new pidev.pi_device(target);
  pidev.pi_open_from_conf(device, Object.assign(conf, fields));
  if ((await pidev.pi_i3c_open(device)) !== 0) throw device.lastError;
  return device;
}

const toHex = (bytes) => Buffer.from(bytes).toString('hex');

/** Runs a line of `i3c xfer`, and resolves to its reads in hex, with spaces between them. */
export async function xfer(device, line) {
  const messages = pidev.parseI3cMessages(line.split(' '), { allowReserved: true });
  return (await pidev.i3cTransfer(device, messages)).map(toHex).join(' ');
}

/** Resolves to the reply in hex. */
export async function get(device, code, address, read = 8) {
  return toHex(await pidev.i3cCcc(device, { code, address, read }));
}

/** `address` is undefined for a broadcast. */
export function set(device, code, address, ...payload) {
  return pidev.i3cCcc(device, { code, address, write: Uint8Array.from(payload) });
}

/** A board with these targets on its one bus. */
export function i3cBoard(...targets) {
  return { name: 'bench', chip: 'any', devices: [{ name: 'i3c', bus: 'i3c', itf: 0, targets }] };
}
