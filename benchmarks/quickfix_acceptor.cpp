// A QuickFIX acceptor that answers each request with one Execution Report, and keeps no book.
//
// Run as `quickfix_acceptor ITS_COMP_ID THE_CLIENTS ... READY_FILE`. It has QuickFIX's cheapest settings:
// a store in memory, no log and no data dictionary.

#include <arpa/inet.h>
#include <dlfcn.h>
#include <unistd.h>

#include <cstdio>
#include <fstream>
#include <iostream>
#include <sstream>
#include <string>

#include <quickfix/Application.h>
#include <quickfix/MessageStore.h>
#include <quickfix/Session.h>
#include <quickfix/SocketAcceptor.h>

static int listening_port;

// QuickFIX has no setting for its address and would listen on them all, so this stands in for libc's.
extern "C" int bind(int descriptor, const sockaddr *wanted, socklen_t size) noexcept {
    auto real_bind = reinterpret_cast<decltype(&bind)>(dlsym(RTLD_NEXT, "bind"));
    if (wanted->sa_family != AF_INET) return -1;
    sockaddr_in address = *reinterpret_cast<const sockaddr_in *>(wanted);
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    auto *generic = reinterpret_cast<sockaddr *>(&address);
    if (real_bind(descriptor, generic, size) || getsockname(descriptor, generic, &size)) return -1;
    if (!listening_port) listening_port = ntohs(address.sin_port);
    return 0;
}

class Acknowledger : public FIX::NullApplication {
public:
    Acknowledger() {
        report.getHeader().setField(FIX::FIELD::MsgType, "8");
        for (int tag : {FIX::FIELD::AvgPx, FIX::FIELD::CumQty, FIX::FIELD::ExecTransType}) report.setField(tag, "0");
    }

    void fromApp(const FIX::Message &request, const FIX::SessionID &session) noexcept override {
        using namespace FIX::FIELD;
        const bool is_cancel = request.isSetField(OrigClOrdID);
        const std::string number = std::to_string(++count);
        for (int tag : {ClOrdID, Side, Symbol, OrderQty}) report.setField(tag, request.getField(tag));
        for (int tag : {ExecID, OrderID}) report.setField(tag, number);
        for (int tag : {OrdStatus, ExecType}) report.setField(tag, is_cancel ? "4" : "0");
        report.setField(LeavesQty, is_cancel ? "0" : request.getField(OrderQty));
        FIX::Session::sendToTarget(report, session);
    }

private:
    FIX::Message report;  // Used again and again, to spare allocations.
    long count = 0;
};

int main(int count, char **words) {
    if (count < 4 || dlsym(RTLD_DEFAULT, "bind") != reinterpret_cast<void *>(&bind)) {
        std::cerr << "It needs two CompIDs and a ready file, and to be linked with -rdynamic.\n";
        return 2;
    }
    std::stringstream text;
    text << "[SESSION]\nConnectionType=acceptor\nBeginString=FIX.4.2\n"
         << "SenderCompID=" << words[1] << "\nTargetCompID=" << words[2] << "\n"
         << "SocketAcceptPort=0\nSocketNodelay=Y\nStartTime=00:00:00\nEndTime=00:00:00\n"
         << "UseDataDictionary=N\nCheckLatency=N\n";
    Acknowledger application;
    FIX::MemoryStoreFactory store;
    FIX::SessionSettings settings(text);
    FIX::SocketAcceptor acceptor(application, store, settings);
    acceptor.start();

    const std::string ready = words[count - 1], draft = ready + ".new";
    std::ofstream(draft) << R"({"ports": {"psx-fix": {"host": "127.0.0.1", "port": )" << listening_port << "}}}";
    std::rename(draft.c_str(), ready.c_str());
    pause();
}
