/* Arduino's Stream: reading with a timeout. */
#include <Arduino.h>

#ifndef Stream_h
#define Stream_h

enum LookaheadMode { SKIP_ALL, SKIP_NONE, SKIP_WHITESPACE };

class Stream : public Print
{
  public:
    virtual int available() = 0;
    virtual int read() = 0;
    virtual int peek() = 0;

    /* clang-format off */
    void setTimeout(unsigned long ms) { timeout_ms = ms; }
    unsigned long getTimeout() const { return timeout_ms; }
    bool find(const char *target) { return findUntil(target, ""); }
    bool find(char target) { return find(String(target).c_str()); }
    bool findUntil(const char *target, const char *terminator);
    long parseInt(LookaheadMode mode = SKIP_ALL, char ignored = '\1');
    float parseFloat(LookaheadMode mode = SKIP_ALL, char ignored = '\1');
    size_t readBytes(void *buffer, size_t capacity) { return read_bytes_until(-1, buffer, capacity); }
    size_t readBytesUntil(char terminator, void *buffer, size_t capacity) { return read_bytes_until(static_cast<uint8_t>(terminator), buffer, capacity); }
    String readString() { return read_string(-1); }
    String readStringUntil(char terminator) { return read_string(static_cast<uint8_t>(terminator)); }
    /* clang-format on */

  protected:
    int timedRead();
    int timedPeek();

  private:
    size_t read_bytes_until(int terminator, void *buffer, size_t capacity);
    String read_string(int terminator);
    String read_number(LookaheadMode mode, char ignored, bool allow_fraction);

    unsigned long timeout_ms = 1000;
};

#endif
