/** `node remote.mjs PORT COMMAND...` is to the guest what `ssh board COMMAND...` is to a board. */
import { connect } from 'node:net';
import process from 'node:process';

const [port, ...command] = process.argv.slice(2);
const socket = connect({ host: '127.0.0.1', port: Number(port), noDelay: true });
socket.write(`exec env ${command.join(' ')}\n`);
process.stdin.pipe(socket).pipe(process.stdout);
socket.on('close', () => process.exit());
