/** Raw VGA frames to PNG beside ffmpeg, and memory over a long run. */
import { appendFileSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { compare, havePrograms, peakMiB, pidev, report, run, scratchFolder } from './harness.js';

const FRAMES = 100;
const FFMPEG = ['ffmpeg', '-v', 'error', '-y'];
const RAW = ['-f', 'rawvideo', '-pix_fmt', 'rgb565le'];

const CAMERA_LIKE = 'mandelbrot=640x480,gblur=sigma=1,noise=alls=8:allf=t';

/**
 * A sensor's noise makes compression costly. Without it the whole job is little more than start-up
 * and copying, and the two programs are too close for a bound of 1 to hold in every run.
 */
const SCENES = [
  { name: 'camera-like', graph: CAMERA_LIKE, must: 1 },
  { name: 'noise-free test card', graph: 'testsrc2=640x480', must: 1.3, goal: 1 },
  { name: 'flat colours', graph: 'testsrc=640x480', must: 1.3, goal: 1 },
];

function convert(dump, folder) {
  const output = join(folder, '%04d.png');
  return pidev('cpi', 'convert', dump, '--size', '640x480', '--pixel', 'rgb565le', '-o', output);
}

function emptied(folder) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  return folder;
}

function bytesIn(folder) {
  const names = readdirSync(folder);
  if (names.length !== FRAMES) throw new Error(`${folder} has ${names.length} files`);
  return names.reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
}

async function againstFfmpeg({ name, graph, ...bounds }, dump, scratch) {
  const [own, other] = [join(scratch, 'ours'), join(scratch, 'theirs')];
  await run([...FFMPEG, '-f', 'lavfi', '-i', graph, '-frames:v', String(FRAMES), ...RAW, dump]);
  const input = [...RAW, '-s', '640x480', '-i', dump];
  await compare({
    job: `${FRAMES} VGA RGB565 frames to PNG, ${name}`,
    peer: 'ffmpeg',
    ...bounds,
    rounds: 3,
    ours: () => run(convert(dump, emptied(own))),
    theirs: () => run([...FFMPEG, ...input, join(emptied(other), '%04d.png')]),
  });
  const [ownBytes, otherBytes] = [own, other].map(bytesIn);
  const detail = `${ownBytes >> 10} KiB against ${otherBytes >> 10} KiB`;
  report({ job: 'their size', peer: 'ffmpeg', ratio: ownBytes / otherBytes, must: 1.2, detail });
}

async function flatMemory(job, shortRun, longRun) {
  const [short, long] = [await peakMiB(shortRun), await peakMiB(longRun)];
  const detail = `${long.toFixed(0)} MiB against ${short.toFixed(0)} MiB`;
  report({ job, peer: `${FRAMES} frames`, ratio: long / short, must: 1.25, detail });
}

export default async function () {
  if (!havePrograms('ffmpeg', 'time')) return;
  const scratch = scratchFolder();
  const dump = join(scratch, 'frames.raw');
  for (const scene of SCENES) await againstFfmpeg(scene, dump, scratch);

  const pictures = emptied(join(scratch, 'ours'));
  const longDump = join(scratch, 'long.raw');
  const frames = readFileSync(dump);
  for (let copy = 0; copy < 10; copy++) appendFileSync(longDump, frames);
  await flatMemory(
    'peak memory of converting 1,000 frames',
    convert(dump, pictures),
    convert(longDump, pictures),
  );
  rmSync(longDump);

  const camera = ['cpi', 'capture', '-t', `sim:${join(scratch, 'sim')}`, '-d', 'camera-rgb'];
  const capture = (count) =>
    pidev(...camera, '-n', String(count), '-o', join(pictures, '%04d.png'));
  await flatMemory('peak memory of capturing 1,000 frames', capture(FRAMES), capture(10 * FRAMES));
}
