/* Arduino's Stream class: reading and parsing with a timeout. */
#include <Stream.h>

int Stream::timedPeek()
{
    const unsigned long start_ms = millis();
    int code = peek();

    while (code < 0 && millis() - start_ms < timeout_ms)
        code = peek();
    return code;
}

int Stream::timedRead()
{
    const unsigned long start_ms = millis();
    int code = read();

    while (code < 0 && millis() - start_ms < timeout_ms)
        code = read();
    return code;
}

bool Stream::findUntil(const char *target, const char *terminator)
{
    String received;

    while (!received.endsWith(target)) {
        const int code = *terminator && received.endsWith(terminator) ? -1 : timedRead();

        if (code < 0)
            return false;
        received += static_cast<char>(code);
    }
    return true;
}

size_t Stream::read_bytes_until(int terminator, void *buffer, size_t capacity)
{
    size_t count = 0;

    for (int code = 0; count < capacity && (code = timedRead()) >= 0 && code != terminator;)
        static_cast<uint8_t *>(buffer)[count++] = static_cast<uint8_t>(code);
    return count;
}

String Stream::read_string(int terminator)
{
    String text;

    for (int code = 0; (code = timedRead()) >= 0 && code != terminator;)
        text += static_cast<char>(code);
    return text;
}

String Stream::read_number(LookaheadMode mode, char ignored, bool allow_fraction)
{
    String number;

    for (int code = 0; (code = timedPeek()) >= 0; read()) {
        const bool is_first = number.isEmpty();

        if (isDigit(code) || (code == '-' && is_first) || (code == '.' && allow_fraction && number.indexOf('.') < 0))
            number += static_cast<char>(code);
        else if (is_first ? mode == SKIP_NONE || (mode == SKIP_WHITESPACE && !isSpace(code)) : code != ignored)
            break;
    }
    return number;
}

long Stream::parseInt(LookaheadMode mode, char ignored)
{
    return read_number(mode, ignored, false).toInt();
}

float Stream::parseFloat(LookaheadMode mode, char ignored)
{
    return read_number(mode, ignored, true).toFloat();
}
