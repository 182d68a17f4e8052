import * as pmsis from '../../src/index.js';
import { OCTORAM, openOctospi, RAM_OP } from '../support/octospi.js';
import { onEveryTarget } from '../support/targets.js';
import { flashContract } from './flash.js';
import { ramContract } from './ram.js';
import { transferChecks } from './transfers.js';

onEveryTarget('OctoSPI contract', (use) => {
  describe('transfers', () => {
    let device;
    before(async () => (device = await openOctospi(use.target, OCTORAM)));
    after(() => pmsis.pi_octospi_close(device));

    const blocking =
      (call) =>
      (...args) =>
        call(device, ...args, RAM_OP);
    const withEvent = (call) => (address, buffer, size, event) =>
      call(device, address, buffer, size, RAM_OP, event);
    const fromCluster = (call, wait) => (address, buffer, size) => {
      const request = new pmsis.pi_cl_octospi_req_t();
      call(device, address, buffer, size, RAM_OP, request);
      return () => wait(request);
    };
    transferChecks({
      read: blocking(pmsis.pi_octospi_read),
      write: blocking(pmsis.pi_octospi_write),
      read2d: blocking(pmsis.pi_octospi_read_2d),
      write2d: blocking(pmsis.pi_octospi_write_2d),
      readAsync: withEvent(pmsis.pi_octospi_read_async),
      writeAsync: withEvent(pmsis.pi_octospi_write_async),
      clusterRead: fromCluster(pmsis.pi_cl_octospi_read, pmsis.pi_cl_octospi_read_wait),
      clusterWrite: fromCluster(pmsis.pi_cl_octospi_write, pmsis.pi_cl_octospi_write_wait),
    });
  });

  ramContract(use, 'octoram', { sizeBytes: 32 * 2 ** 20 });
  flashContract(use, 'octoflash', { part: 'MX25UM51245G', sizeBytes: 64 * 2 ** 20 });
  flashContract(use, 'spiflash', { part: 'W25Q128JV', sizeBytes: 16 * 2 ** 20 });
});
