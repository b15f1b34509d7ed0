import { execFileSync } from 'node:child_process';
import { scratch } from '.';

const PROGRAM = String.raw`
import java.io.*;
import java.util.*;

public class Load {
  static String quoted(String text) {
    StringBuilder out = new StringBuilder("\"");
    for (char unit : text.toCharArray()) out.append("\\u").append(Integer.toHexString(0x10000 | unit).substring(1));
    return out.append('"').toString();
  }

  static String load(byte[] bytes, boolean asUtf8) throws IOException {
    Properties properties = new Properties();
    InputStream in = new ByteArrayInputStream(bytes);
    try {
      if (asUtf8) properties.load(new InputStreamReader(in, "UTF-8"));
      else properties.load(in);
    } catch (IllegalArgumentException refusal) {
      return "null";
    }
    StringJoiner json = new StringJoiner(",", "{", "}");
    for (String name : properties.stringPropertyNames()) json.add(quoted(name) + ":" + quoted(properties.getProperty(name)));
    return json.toString();
  }

  public static void main(String[] args) throws IOException {
    BufferedReader lines = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = lines.readLine()) != null; ) {
      byte[] bytes = Base64.getDecoder().decode(line);
      System.out.println("{\"latin1\":" + load(bytes, false) + ",\"utf8\":" + load(bytes, true) + "}");
    }
  }
}`;

/** What Properties.load makes of each file, from a stream and from a UTF-8 reader. Null where it throws. */
export function javaReads(files) {
  const input = files.map((content) => `${Buffer.from(content).toString('base64')}\n`).join('');
  const args = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-XX:-UsePerfData', scratch('Load.java', PROGRAM)];
  const lines = execFileSync('java', args, { input, encoding: 'utf8', maxBuffer: 2 ** 30 }).trim();
  return lines.split('\n').map((line) => JSON.parse(line));
}
