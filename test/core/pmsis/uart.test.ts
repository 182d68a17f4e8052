/** What only the simulator's exact clock can show, and misuse of the API. */
import { expect } from 'chai';
import * as pmsis from '../../../src/index.js';
import { randomBytes } from '../../support/bytes.js';
import { failureOf } from '../../support/failure.js';
import { openSimulator } from '../../support/targets.js';
import { openUart, receive, send, uartConf } from '../../support/uart.js';

const { pi_uart_ioctl: ioctl } = pmsis;

describe('the UART API', () => {
  let target;
  beforeEach(async () => (target = await openSimulator({ timeoutMs: 20 })));
  afterEach(() => target.close());

  it('starts from 115200 8N1, with both directions on', () => {
    const conf = Object.assign(new pmsis.pi_uart_conf(), { baudrate_bps: 1, uart_id: 5 });
    pmsis.pi_uart_conf_init(conf);
    expect(conf).to.include({ baudrate_bps: 115_200, word_size: 3, parity_mode: 0, uart_id: 0 });
    expect(conf).to.include({ stop_bit_count: 0, enable_rx: 1, enable_tx: 1, use_ctrl_flow: 0 });
  });

  it('takes as long as the frames do', async () => {
    const fields = { baudrate_bps: 10_000, word_size: 2, parity_mode: 1, stop_bit_count: 1 };
    await using uart = await openUart(target, fields);
    const startUs = target.clock.nowUs();
    await send(uart, Buffer.alloc(1000));
    expect(target.clock.nowUs() - startUs).to.be.closeTo(1000 * 11 * 100, 1);
  });

  for (const bits of [5, 6, 7, 8]) {
    it(`carries the low ${bits} bits of a byte in words of that size`, async () => {
      await using uart = await openUart(target, {
        word_size: pmsis[`PI_UART_WORD_SIZE_${bits}_BITS`],
        parity_mode: pmsis.PI_UART_PARITY_DISABLE,
        stop_bit_count: pmsis.PI_UART_STOP_BITS_ONE,
        baudrate_bps: 10_000,
      });
      const startUs = target.clock.nowUs();
      await send(uart, Buffer.of(0xff));
      expect(target.clock.nowUs() - startUs).to.be.closeTo((1 + bits + 1) * 100, 1);
      expect([...(await receive(uart, 1))]).to.deep.equal([2 ** bits - 1]);
    });
  }

  it('stops a write that times out after the bytes that fit', async () => {
    await using uart = await openUart(target, { baudrate_bps: 10_000 });
    const status = await pmsis.pi_uart_write_timeout(uart, Buffer.alloc(900), 900, 250_500);
    expect(status).to.equal(pmsis.PI_ERR_TIMEOUT);
    expect(uart.lastError.details.transferred).to.equal(250);
    expect(await pmsis.uartReadSome(uart, 900)).to.have.length(250);
  });

  it('bounds the gaps, not the whole, while an RXTX timer is attached', async () => {
    await using uart = await openUart(target);
    const timer = pmsis.pi_udma_timeout_alloc(pmsis.PI_UDMA_TIMEOUT_MODE_RXTX);
    const both = () =>
      Promise.all([
        pmsis.pi_uart_read_timeout(uart, Buffer.alloc(500), 500, 200),
        pmsis.pi_uart_write_timeout(uart, Buffer.alloc(500), 500, 200),
      ]);
    await ioctl(uart, pmsis.PI_UART_IOCTL_ATTACH_TIMEOUT_RX, timer);
    await ioctl(uart, pmsis.PI_UART_IOCTL_ATTACH_TIMEOUT_TX, timer);
    expect(await both()).to.deep.equal([0, 0]);
    await ioctl(uart, pmsis.PI_UART_IOCTL_DETACH_TIMEOUT_RX, timer);
    expect(await both()).to.deep.equal([pmsis.PI_ERR_TIMEOUT, 0]);
    pmsis.pi_udma_timeout_free(timer);
  });

  it('has eight timers', () => {
    const ids = Array.from({ length: 9 }, () => pmsis.pi_udma_timeout_alloc(1));
    ids.slice(0, 8).forEach((id) => pmsis.pi_udma_timeout_free(id));
    expect(ids).to.deep.equal([0, 1, 2, 3, 4, 5, 6, 7, -1]);
  });

  it('times a read out while it waits behind another, which goes on', async () => {
    await using uart = await openUart(target);
    const first = receive(uart, 1);
    const second = pmsis.pi_uart_read_timeout(uart, Buffer.alloc(1), 1, 100);
    const third = receive(uart, 1);
    expect(await second).to.equal(pmsis.PI_ERR_TIMEOUT);
    await send(uart, 'ab');
    expect(`${await first}${await third}`).to.equal('ab');
  });

  it('overruns once flow control is off', async () => {
    await using uart = await openUart(target, { baudrate_bps: 10e6, use_ctrl_flow: 1 });
    expect(await ioctl(uart, pmsis.PI_UART_IOCTL_DISABLE_FLOW_CONTROL)).to.equal(0);
    await send(uart, randomBytes(2 << 20));
    expect(await pmsis.uartReadSome(uart, 2 << 20)).to.have.length(1 << 20);
  });

  it('closes although flow control holds a write back', async () => {
    const uart = await openUart(target, { baudrate_bps: 10e6, use_ctrl_flow: 1 });
    const write = pmsis.pi_uart_write(uart, randomBytes(2 << 20), 2 << 20);
    await pmsis.pi_uart_close(uart);
    expect(await write).to.equal(pmsis.PI_ERR_INVALID_STATE);
  });

  it('counts openings, and keeps the first configuration', async () => {
    const first = await openUart(target, { word_size: pmsis.PI_UART_WORD_SIZE_7_BITS });
    await using second = await openUart(target);
    await send(first, [0xff]);
    await pmsis.pi_uart_close(first);
    await send(second, [0xfe]);
    expect([...(await receive(second, 2))]).to.deep.equal([0x7f, 0x7e]);
  });

  it('follows the enable bits of a configuration', async () => {
    await using uart = await openUart(target, { enable_tx: 0 });
    const byte = Buffer.of(1);
    expect(await pmsis.pi_uart_write_byte(uart, byte)).to.equal(pmsis.PI_ERR_INVALID_STATE);
    await ioctl(uart, pmsis.PI_UART_IOCTL_CONF_SETUP, uartConf({ enable_rx: 0 }));
    expect(await pmsis.pi_uart_write_byte(uart, byte)).to.equal(0);
    expect(await pmsis.pi_uart_read_byte(uart, byte)).to.equal(pmsis.PI_ERR_INVALID_STATE);
  });

  it('refuses a bad configuration, and can be opened afterwards', async () => {
    const bad = { baudrate_bps: 0, word_size: 8, parity_mode: 3, stop_bit_count: 2, is_usart: 1 };
    for (const [name, value] of Object.entries(bad)) {
      const device = new pmsis.pi_device(target);
      pmsis.pi_open_from_conf(device, uartConf({ [name]: value }));
      expect(await pmsis.pi_uart_open(device)).to.equal(-1);
      expect(device.lastError.message).to.include(name);
    }
    await using uart = await openUart(target);
    expect(await ioctl(uart, 99)).to.equal(-1);
    expect(await ioctl(uart, pmsis.PI_UART_IOCTL_CONF_SETUP, null)).to.equal(-1);
    expect(await ioctl(uart, pmsis.PI_UART_IOCTL_ATTACH_TIMEOUT_RX, 8)).to.equal(-1);
    expect(await pmsis.pi_uart_read(uart, Buffer.alloc(1), 2)).to.equal(pmsis.PI_ERR_INVALID_ARG);
  });

  it('tells a call, its event and its request that the device is closed', async () => {
    const closed = new pmsis.pi_device(target);
    const event = pmsis.pi_evt_sig_init(new pmsis.pi_evt_t());
    const request = new pmsis.pi_cl_uart_req_t();
    const codes = [
      pmsis.pi_uart_read_async(closed, Buffer.alloc(1), 1, event),
      pmsis.pi_cl_uart_write_byte(closed, Buffer.alloc(1), request),
    ];
    await pmsis.pi_evt_wait(event);
    expect([...codes, event.status]).to.deep.equal(Array(3).fill(pmsis.PI_ERR_INVALID_STATE));
    expect((await failureOf(pmsis.pi_cl_uart_write_wait(request))).code).to.equal('NOT_OPEN');
  });
});
