import { expect } from 'chai';
import fc from 'fast-check';
import { Sampler } from '../../../src/core/sim/uart/sampler.js';
import * as pmsis from '../../../src/index.js';
import { SEEDED } from '../../support/environment.js';
import { openSimulator } from '../../support/targets.js';
import { CONSOLE, openUart, receiveUntil, send, uartConf } from '../../support/uart.js';

const line = (fields) => ({ baudrate: 9600, dataBits: 8, parity: 'none', stopBits: 1, ...fields });

function heard(bytes, sender, receiver) {
  const burst = { bytes: Uint8Array.from(bytes), settings: line(sender), isLast: true };
  return [...new Sampler().sample(burst, line(receiver))];
}

describe('a simulated serial line', () => {
  it('shows the parity bit of 7E1 and 7O1 as the top bit of 8N1', () => {
    expect(heard([0x41, 0x43], { dataBits: 7, parity: 'even' }, {})).to.deep.equal([0x41, 0xc3]);
    expect(heard([0x41, 0x43], { dataBits: 7, parity: 'odd' }, {})).to.deep.equal([0xc1, 0x43]);
  });

  // At twice the rate, CR's bits 0 1011 0000 1 are heard as 0 01100111 1, then 0 00000001 1.
  it('turns a CR into e6 80 at twice the rate', () => {
    expect(heard([0x0d], {}, { baudrate: 19_200 })).to.deep.equal([0xe6, 0x80]);
  });

  it('bears a rate that is 3 % off, and not one that is 10 % off', () => {
    const text = [...Buffer.from('The quick brown fox')];
    expect(heard(text, {}, { baudrate: 9888 })).to.deep.equal(text);
    expect(heard(text, {}, { baudrate: 9312 })).to.deep.equal(text);
    expect(heard(text, {}, { baudrate: 8640 })).to.not.deep.equal(text);
  });

  it('garbles alike however the bytes are cut', () => {
    const bytes = fc.uint8Array({ minLength: 1, maxLength: 40 });
    const property = fc.property(bytes, fc.integer({ min: 300, max: 99_999 }), (data, baudrate) => {
      const sampler = new Sampler();
      const oneByOne = [...data].flatMap((byte, at) => {
        const burst = {
          bytes: Uint8Array.of(byte),
          settings: line(),
          isLast: at === data.length - 1,
        };
        return [...sampler.sample(burst, line({ baudrate }))];
      });
      expect(oneByOne).to.deep.equal(heard(data, {}, { baudrate }));
    });
    fc.assert(property, SEEDED);
  });
});

describe('the simulated console', () => {
  let target, uart;
  beforeEach(async () => {
    target = await openSimulator();
    uart = await openUart(target, { uart_id: CONSOLE });
    await receiveUntil(uart, '> ');
  });
  afterEach(() => target.close());

  async function answer(keys) {
    await send(uart, keys);
    return receiveUntil(uart, '\n> ');
  }

  it('ends a line at CR, LF or both, and erases whole characters', async () => {
    for (const end of ['\r', '\r\n', '\n']) {
      expect(await answer(`echo aé\x7fb${end}`)).to.match(/\r\nab\r\n> $/);
    }
  });

  it('says what it does not understand', async () => {
    expect(await answer('frob\r')).to.include('ERROR: unknown command "frob"');
    expect(await answer('count many\r')).to.include('ERROR');
  });

  it('stops counting at Ctrl-C', async () => {
    await send(uart, 'count 999999999\r');
    await receiveUntil(uart, 'line 3\r\n');
    expect(await answer('\x03')).to.match(/\^C\r\n> $/);
  });

  it('understands only the new rate after a change', async () => {
    await send(uart, 'baud 57600\r');
    await receiveUntil(uart, 'changing to 57600 baud\r\n');
    await send(uart, 'at\r');
    const garbled = Buffer.alloc(99);
    await pmsis.pi_uart_read_timeout(uart, garbled, 99, 1_000_000);
    expect(garbled.toString()).to.not.match(/OK|> /);
    const conf = uartConf({ baudrate_bps: 57_600 });
    await pmsis.pi_uart_ioctl(uart, pmsis.PI_UART_IOCTL_CONF_SETUP, conf);
    await answer('\x03');
    expect(await answer('at\r')).to.include('OK');
  });
});
