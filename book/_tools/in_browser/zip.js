// If an archive claims to be from MS-DOS, unzip reads its names in that system's encoding.
const MADE_ON_UNIX = (3 << 8) | 20;
const PLAIN_FILE = 0o100644 << 16;

// Write a ZIP archive, uncompressed, from a Map of names to bytes. Returns its parts.
export function zip(files) {
  const [entries, directory] = [[], []];
  const size = (parts) => parts.reduce((sum, part) => sum + part.length, 0);
  for (const [text, bytes] of files) {
    const name = new TextEncoder().encode(text);
    const isUtf8 = 0x800;
    const common = [...u16(20, isUtf8, 0, ...now()), ...u32(crc32(bytes), bytes.length, bytes.length)];
    common.push(...u16(name.length, 0));
    const where = [...u16(0, 0, 0), ...u32(PLAIN_FILE, size(entries))];
    directory.push(Uint8Array.of(...u32(0x02014b50), ...u16(MADE_ON_UNIX), ...common, ...where), name);
    entries.push(Uint8Array.of(...u32(0x04034b50), ...common), name, bytes);
  }
  const counts = [...u16(0, 0, files.size, files.size), ...u32(size(directory), size(entries))];
  return [...entries, ...directory, Uint8Array.of(...u32(0x06054b50), ...counts, ...u16(0))];
}

const u16 = (...numbers) => numbers.flatMap((k) => [k & 255, (k >>> 8) & 255]);
const u32 = (...numbers) => numbers.flatMap((k) => u16(k, k >>> 16));

// The time and the date, as MS-DOS packed them.
function now() {
  const t = new Date();
  const date = ((t.getFullYear() - 1980) << 9) | ((t.getMonth() + 1) << 5) | t.getDate();
  return [(t.getHours() << 11) | (t.getMinutes() << 5), date];
}

function crc32(bytes) {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc;
}
